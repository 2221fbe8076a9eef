"""A panel's pages and mail say "review", in every language."""

import re

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from app.web.language import CATALOGUES, LANGUAGES, PANEL_CATALOGUES, panel_translations
from tests.client import Round, ok
from tests.panels.proposals import panel
from tests.web.visitor import Visitor

# Each language's words for voting and for a ballot.
VOTING = {
    "ar": "صويت|صوّت|اقتراع",
    "de": r"abstimm|abgestimmt|stimm(zettel|abgabe|berechtigt)|\bstimmen?\b",
    "en": r"\bvot|ballot",
    "es": r"\bvot|papeleta",
    "fr": r"\bvot(?!re)|bulletin",
    "nl": r"\b(ge)?stem",
    "pl": "głos(?!z)",
    "pt": r"\bvot|boleti",
    "uk": r"\b(про)?голос|бюлетен",
    "zh": "投票|选票",
}
# These are shown for an election, which is not a panel's.
OF_ELECTIONS = re.compile("election|itinerary|voter/ballots|district|all_done")


@pytest.fixture(scope="module")
def messages():
    options = {"**.html": {"silent": "false", "newstyle_gettext": "true"}}
    found = extract_from_dir(CATALOGUES.with_name("templates"), [("**.html", "jinja2")], options)
    return {
        message
        for file, _, message, _, _ in found
        if not OF_ELECTIONS.search(file) and not (file.startswith("mail") and "ballots" in message)
    }


@pytest.mark.parametrize("language", VOTING)
def test_each_message_about_voting_has_words_for_a_panel(messages, language):
    with (PANEL_CATALOGUES / f"{language}.po").open("rb") as file:
        catalogue = read_po(file, abort_invalid=True)
    stale = [entry.id for entry in catalogue if entry.id and entry.id not in messages]
    words, to_do = panel_translations(language), []
    for message in sorted(messages, key=str):
        plural = isinstance(message, tuple)
        texts = (
            [words.ngettext(*message, n) for n in (1, 2, 5)] if plural else [words.gettext(message)]
        )
        assert not set("".join(texts)) & set('<>&"'), texts
        if re.search(VOTING[language], re.sub(r"%\(\w+\)s", "", " ".join(texts)), re.I):
            to_do.append(f"Add or reword {message!r}, which a panel now reads as {texts[-1]!r}")
    to_do += [f"Remove or rename {message!r}, which no template has" for message in stale]
    to_do += [f"Mend {entry.id!r}: {errors[0]}" for entry, errors in catalogue.check()]
    if to_do:
        pytest.fail("\n".join([f"In app/web/panel_locales/{language}.po:", *to_do]), pytrace=False)


def test_every_language_has_them():
    assert VOTING.keys() == LANGUAGES.keys()


def test_a_reviewer_never_reads_of_voting(sqlite_server):
    round = panel(sqlite_server, 3, 1, open=False)
    assert "Begutachtung" in Visitor(sqlite_server, round.agents[0].link, language="de").page.text
    visitor = Visitor(sqlite_server, round.agents[0].link)
    seen = [visitor.page.text]
    ok(round.post("/open"))
    start = visitor.get(f"/vote/{round.id}")
    seen += [start.text, start.press(start.forms[0].buttons[0][0]).text]
    round.finish()
    seen += [visitor.get(f"/{place}/{round.id}").text for place in ("vote", "r")]
    round.close()
    seen += [visitor.get(f"/{place}/{round.id}").text for place in ("vote", "r", "results")]
    assert len(set(seen)) == len(seen)
    for text in seen:
        assert not re.search(VOTING["en"], text, re.I), text


@pytest.mark.parametrize(
    ("settings", "button"),
    [
        ({}, "Start voting"),
        ({"panel": True}, "Start reviewing"),
        ({"method": "quicksort"}, "Start reviewing"),
        ({"method": "quicksort", "panel": False}, "Start voting"),
    ],
)
def test_the_method_decides_unless_the_round_says(sqlite_server, settings, button):
    round = Round(sqlite_server, 3, 1, **settings)
    after = Visitor(sqlite_server, round.agents[0].link).page.press(button)
    assert after.path.endswith("/reading") == (button == "Start reviewing")


def test_mail_says_review_too(sqlite_server):
    round = panel(sqlite_server, 3, 0, closes_at="2090-01-01T00:00:00Z")
    for kind, button in ("invitation", "Start reviewing"), ("reminder", "Go to your review"):
        mail = ok(round.get("/mail/preview", params={"kind": kind}))
        assert button in mail["text"]
        assert not re.search(VOTING["en"], mail["subject"] + mail["text"], re.I)
