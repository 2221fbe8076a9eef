"""A round's own texts in other languages: on the API, the pages and paper."""

import re
from html import unescape

import pytest

from tests.api.test_paper import printed
from tests.client import Caller, Round, keys, ok, refused
from tests.recounts import assert_recounts
from tests.servers import ADMIN_TOKEN
from tests.web.rounds import MARKUP
from tests.web.visitor import Visitor

# Every original has the word "Own", so that a page which shows one is caught.
TEXTS = {
    "title": "Own title",
    "question": "Own question?",
    "organizer_name": "Own council",
    "introduction": "Own introduction",
    "contact": "Own desk",
    "privacy_notice": "Own notice",
}
GERMAN = {
    "title": f"Bürgerhaushalt {MARKUP}",
    "question": "Was nützt mehr?",
    "organizer_name": "Stadtrat",
    "introduction": "Liebe Bürger*innen und Schüler*innen",
    "contact": "Zimmer 4",
    "privacy_notice": "Wir speichern wenig.",
    "categories": {"own PARKS": "Grünflächen", "Own streets": "Alleen"},
}
PROJECTS = [
    {"key": key, "title": key, "cost": 10, "category": category}
    for key, category in zip(keys(4), ["Own parks", "Own parks, Own streets"] * 2, strict=True)
]


def translated(server, **settings):
    usual = {"budget": 30, "listed": True, "translations": {"de": GERMAN}, **TEXTS}
    return Round(server, PROJECTS, 1, **usual | settings)


def marked(page):
    """Return the language of each text that stands directly in an element with `lang`."""
    found = re.findall(r' lang="([\w-]+)"[^>]*>(?:<p>)?([^<]+)<', page.response.text)
    return {unescape(text): language for language, text in found}


def assert_german(page, *texts):
    assert page.status == 200
    assert "Own" not in page.text, page.path
    assert "<script>alert" not in page.response.text
    shown = marked(page)
    assert [shown.get(GERMAN.get(text, text)) for text in texts] == ["de"] * len(texts), page.path


def organizer(round, path):
    return Visitor(round.server, round.link).get(f"/organizer/rounds/{round.id}{path}")


def german(**texts):
    return {f"translations.de.{name}": text for name, text in texts.items()}


def stored(round):
    return ok(round.get())["translations"]


def test_the_setting_is_settled_stored_and_shown_to_agents(server):
    given = {"PT_br": {"title": " Orçamento ", "question": "", "contact": None}, "fr": {}}
    round = translated(server, translations=given)
    assert stored(round) == {"pt-BR": {"title": "Orçamento"}}
    assert ok(round.agents[0].get())["translations"] == stored(round)
    assert ok(round.patch("", {"translations": {}}))["translations"] == {}


def test_a_stranger_gets_the_translations_of_what_a_stranger_may_read(sqlite_server):
    stranger = Caller(sqlite_server, None, f"/rounds/{translated(sqlite_server).id}")
    public = ("title", "organizer_name", "introduction", "categories")
    assert ok(stranger.get("/public"))["translations"] == {"de": {n: GERMAN[n] for n in public}}


@pytest.mark.parametrize(
    ("translations", "field"),
    [
        ({"xx": {"title": "a"}}, "translations"),
        ({"de": {"categories": {"a": "b", "A": "c"}}}, "translations"),
        ({"de": {"budget": "1"}}, "translations.de.budget"),
        ({"de": {"title": "a\0"}}, "translations.de.title"),
        ({"de": {"title": 1}}, "translations.de.title"),
        ({"de": {"categories": {"a": "b" * 201}}}, "translations.de.categories.a"),
    ],
)
def test_bad_translations_are_refused(sqlite_server, translations, field):
    round = Round(sqlite_server, 0, 0, open=False)
    refused(round.patch("", {"translations": translations}), 422, field=field)


def test_every_page_of_a_sealed_vote_is_translated(sqlite_server):
    settings = {"sealed": True, "selection": "equal_shares", "favourites": 1}
    round = translated(sqlite_server, category_caps={"Own parks": 10}, **settings)
    voter = Visitor(sqlite_server, round.agents[0].link, language="de")
    everything = ("title", "organizer_name", "introduction", "contact", "privacy_notice")
    assert_german(voter.page, *everything)
    joining = ok(round.post("/open-link"), 201)["link"]
    assert_german(Visitor(sqlite_server, joining, language="de").page, *everything)
    favourites = voter.page.press("")
    assert_german(favourites, "title", "Grünflächen", "Alleen")
    assert_german(favourites.press("1", key="p000"), "question", "Grünflächen")
    round.finish()
    for path in ("", "/answers", "/device", "/conflict"):
        assert_german(voter.get(f"/vote/{round.id}{path}"), "title")
    assert_german(voter.get("/"), "title")
    public = voter.get(f"/r/{round.id}")
    assert_german(public, *everything, "Alleen")
    assert public.text.index("Alleen") < public.text.index("Grünflächen")
    assert "Grünflächen, Alleen" in public.text
    found = voter.get(f"/r/{round.id}?category=Own streets")
    assert ("p001" in found.text, "p000" in found.text) == (True, False)
    found = voter.get(f"/r/{round.id}?q=grunfl+alleen+p001")
    assert [key in found.text for key in keys(4)] == [False, True, False, False]
    round.close()
    assert_german(voter.get(f"/results/{round.id}"), "title", "question", "Grünflächen")
    renamed = GERMAN | {"categories": {"Own parks": "Gärten"}}
    ok(round.patch("", {"translations": {"de": renamed}}))
    assert "Grünflächen" not in voter.get(f"/results/{round.id}").text
    ok(round.patch("", {"translations": {"de": GERMAN}}))
    for path in ("/changes", "/project?key=p000", "/project?key=p001"):
        assert_german(voter.get(f"/r/{round.id}{path}"), "title")


def test_the_form_for_values_and_the_preview_are_translated(sqlite_server):
    round = translated(sqlite_server, method="mean", panel=False)
    start = Visitor(sqlite_server, round.agents[0].link, language="de").page
    assert_german(start.press(""), "question", "Grünflächen")
    assert_german(organizer(round, "/preview/values?lang=de"), "title", "question")


def test_what_is_not_translated_stays_in_the_rounds_language(sqlite_server):
    brazilian = {"title": "Orçamento", "contact": "Sala 4", "categories": {"Own parks": "Praças"}}
    translations = {"pt-BR": brazilian, "pt": {"contact": "Balcão"}, "en": {"title": "Budget"}}
    round = translated(sqlite_server, language="fr", translations=translations)
    shown = marked(Visitor(sqlite_server, f"/r/{round.id}", language="pt").page)
    expected = {"Orçamento": "pt-BR", "Balcão": "pt", "Praças": "pt-BR"}
    assert shown.items() >= (expected | {"Own streets": "fr", "Own notice": "fr"}).items()
    assert organizer(round, "/projects").text.count("Own title") == 2


def test_a_translation_does_not_outlive_its_original(sqlite_server):
    round = translated(sqlite_server, open=False)
    (note,) = ok(round.patch("", {"title": "Own budget"}))["notes"]
    assert note == "title has changed, and its translation into de has not."
    ok(round.patch("", {"question": None, "privacy_notice": None}))
    shown = "".join(organizer(round, f"/preview{p}?lang=de").text for p in ("", "/answers/1"))
    assert GERMAN["introduction"] in shown
    assert GERMAN["question"] not in shown
    assert GERMAN["privacy_notice"] not in shown


def test_ballots_booklets_and_slips_are_printed_in_their_language(sqlite_server):
    round = translated(sqlite_server)
    ballots = organizer(round, "/paper").press("Make the ballots", count="1", language="de")
    booklet = organizer(round, "/paper/projects?language=de")
    slips = organizer(round, "/invite").press("Make", count="1", sheet_language="de")
    for sheet in (ballots, booklet, slips):
        shown = marked(sheet)
        assert {shown[GERMAN[name]] for name in ("title", "organizer_name", "contact")} == {"de"}
    assert (marked(ballots)[GERMAN["question"]], marked(ballots)["p000"]) == ("de", "en")
    (english,) = printed(round, 1)
    assert marked(organizer(round, f"/paper/ballots/{english['number']}/print"))["Own desk"] == "en"


def test_translations_stay_out_of_the_count_and_the_bundle(sqlite_server):
    round = translated(sqlite_server)
    round.finish()
    round.close()
    bundle = round.get("/bundle")
    assert ok(bundle)
    assert not re.search("Was n|Alleen|translations", bundle.text)
    ok(round.patch("", {"translations": {"de": GERMAN, "fr": {"question": "Lequel ?"}}}))
    assert round.get("/bundle").content == bundle.content
    assert_recounts(round)


def test_the_questions_translation_changes_after_opening_only_with_a_reason(server):
    round = translated(server, open=False)
    ok(round.patch("", {"translations": {"de": {"question": "Erste?"}}}))
    ok(round.post("/open"))
    for change in ({"de": {"question": "Zweite?"}}, {}):
        refused(round.patch("", {"translations": change}), 422, "needs_reason", "reason")
    form = organizer(round, "/translations/de").press("Save", **german(question="Zweite?"))
    assert "say why it changes" in form.text
    assert stored(round) == {"de": {"question": "Erste?"}}
    form.press("Save", reason="A typing mistake")
    assert stored(round) == {"de": {"question": "Zweite?"}}
    entry = ok(round.get("/log"))["items"][-1]
    assert (entry["action"], entry["detail"]) == ("translate", "de")
    assert entry["reason"] == "A typing mistake"
    assert "(de, question): Zweite? (was Erste?)" in organizer(round, "/log").text


def test_a_form_changes_only_what_its_user_changed(server):
    lines = {"title": "Zwei\nZeilen", "introduction": "Eins\r\nZwei"}
    round = translated(server, translations={"de": GERMAN | lines})
    first, second, settings = (
        organizer(round, path) for path in ("/translations/de", "/translations/de", "/settings")
    )
    before = stored(round), ok(round.get("/log"))
    first.press("Save")
    assert (stored(round), ok(round.get("/log"))) == before
    first.press("Save", **german(contact="Zimmer 5", **{"categories.Own parks": "Gärten"}))
    organizer(round, "/translations").follow("French").press(
        "Save", **{"translations.fr.title": "Budget"}
    )
    listing = second.press("Save", **german(organizer_name="", privacy_notice="Nichts."))
    settings.press("Save the settings", contact="Own office")
    changed = {"contact": "Zimmer 5", "privacy_notice": "Nichts."}
    changed["categories"] = {"Own parks": "Gärten", "Own streets": "Alleen"}
    expected = {k: v for k, v in (GERMAN | lines | changed).items() if k != "organizer_name"}
    assert stored(round) == {"de": expected, "fr": {"title": "Budget"}}
    assert "German 7 of 8 translated" in listing.text


def test_a_refused_form_names_its_field_and_keeps_what_was_typed(sqlite_server):
    round = translated(sqlite_server, translations={})
    form = organizer(round, "/translations/de")
    again = form.press("Save", **german(title="Haushalt", introduction="a" * 10_001))
    assert "Introduction: has 10,001 characters" in again.text
    assert (again.typed("translations.de.title"), stored(round)) == ("Haushalt", {})
    assert organizer(round, "/translations/xx").status == 404


def test_a_copy_keeps_the_translations_but_not_those_of_an_old_title(sqlite_server):
    round, admin = translated(sqlite_server), Caller(sqlite_server, ADMIN_TOKEN)
    assert ok(admin.post(f"/rounds/{round.id}/copy"), 201)["translations"] == {"de": GERMAN}
    renamed = ok(admin.post(f"/rounds/{round.id}/copy", {"title": "Next year"}), 201)
    assert renamed["translations"]["de"] | {"title": GERMAN["title"]} == GERMAN
    assert "title" not in renamed["translations"]["de"]
