import html
import json
import re
import shutil
from collections import Counter
from datetime import timedelta
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from app.services.projects.catalogue import PAGE_SIZE
from pairfund.text import unaccented
from tests import pictures
from tests.client import Caller, Round, ok, refused
from tests.in_process import InProcessServer
from tests.servers import ADMIN_TOKEN
from tests.web.rounds import MARKUP, crowded, priced
from tests.web.visitor import Visitor

RELEASE = Path(__file__).parents[2] / "releases" / "0.1.0"


def listed_keys(page):
    links = (urlsplit(href) for _, href in page.links)
    return [parse_qs(link.query)["key"][0] for link in links if link.path.endswith("/project")]


def preview(page):
    found = re.findall(r'<meta property="og:([\w:]+)" content="([^"]*)">', page.response.text)
    return {name: html.unescape(content) for name, content in found}


def test_an_unlisted_round_is_for_its_own_people_until_a_public_one_closes(server):
    round, other = Round(server), Round(server)
    paths = [f"/r/{round.id}{rest}" for rest in ("", "/project?key=p000", "/changes")]
    stranger = Visitor(server, other.agents[0].link, other.link)
    for path in paths:
        unknown = stranger.get(path.replace(round.id, "r000000000000")).response
        hidden = stranger.get(path).response
        assert (hidden.status_code, hidden.text) == (404, unknown.text)
        assert hidden.headers.keys() == unknown.headers.keys()
        for link in (round.link, round.agents[0].link):
            page = Visitor(server, link).get(path)
            assert (page.status, preview(page)) == (200, {})
    round.close()
    assert {stranger.get(path).status for path in paths} == {200}
    assert stranger.get(paths[0]).follow("See the result").status == 200
    ok(round.patch("", {"public": False}))
    assert {stranger.get(path).status for path in paths} == {404}


def test_listing_shows_the_projects_and_never_the_seed_or_the_standings(server):
    round = Round(server, seed=987654321987, public=False)
    anyone = Caller(server, None, f"/rounds/{round.id}")
    refused(anyone.get("/projects"), 401)
    ok(round.patch("", {"listed": True}))
    assert len(ok(anyone.get("/projects"))["items"]) == 6
    visitor = Visitor(server)
    paths = [f"/r/{round.id}", f"/r/{round.id}/project?key=p005"]
    before = [visitor.get(path).response.text for path in paths]
    round.finish()
    assert [visitor.get(path).response.text for path in paths] == before
    assert "987654321987" not in "".join(before)
    round.close()
    assert "987654321987" not in anyone.get().raise_for_status().text
    for path in ("/portfolio", "/matrix", "/bundle"):
        refused(anyone.get(path), 401)
    assert "has not published the result" in visitor.get(paths[0]).text
    assert not any("Funded" in visitor.get(path).text for path in paths)
    assert visitor.get(f"/results/{round.id}").status == 404


def test_the_page_says_who_asks_and_when_and_leads_to_the_ballot(sqlite_server):
    round = Round(
        sqlite_server,
        priced(3),
        listed=True,
        budget="5000",
        currency="EUR",
        organizer_name="The parish council",
        introduction="Spend it **well**.",
        contact="vote@example.org",
        privacy_notice="We keep no names.",
        timezone="Asia/Tokyo",
        closes_at="2099-01-31T16:00:00Z",
    )
    page = Visitor(sqlite_server, f"/r/{round.id}").page
    for words in ("The parish council", "Spend it well.", "€5,000", "We keep no names."):
        assert words in page.text
    assert "February 1, 2099, 1:00 AM JST" in page.text
    assert page.href("vote@example.org") == "mailto:vote@example.org"
    [agent] = round.invite(count=1, codes=True)
    assert page.press("Start voting", code=agent.code).path == f"/vote/{round.id}"
    again = page.visitor.get(f"/r/{round.id}")
    assert again.href("Continue on this device") == f"/vote/{round.id}"


@pytest.mark.usefixtures("jobs_paused")
def test_a_visit_opens_a_round_whose_time_has_come(sqlite_server, clock):
    round = Round(sqlite_server, listed=True, open=False, opens_at="2099-01-01T00:00:00Z")
    visitor = Visitor(sqlite_server, f"/r/{round.id}")
    assert "Voting opensJanuary 1, 2099" in visitor.page.text
    assert "Start voting" not in visitor.page.text
    soon = clock.now() + timedelta(hours=1)
    ok(round.patch("", {"opens_at": soon.isoformat()}))
    clock.advance_to(soon)
    assert "Start voting" in visitor.get(f"/r/{round.id}").text


@pytest.mark.parametrize("keeps_cookies", [True, False])
def test_paging_shows_every_project_once_with_the_withdrawn_last(sqlite_server, keeps_cookies):
    projects = priced(2 * PAGE_SIZE + 5)
    round = Round(sqlite_server, projects, listed=True)
    ok(round.withdraw("p/007&"))
    page = Visitor(sqlite_server, f"/r/{round.id}").page
    seen = listed_keys(page)
    for _ in range(2):
        if not keeps_cookies:
            page.visitor.http.cookies.clear()
        page = page.follow("Next page")
        seen += listed_keys(page)
    assert sorted(seen) == [project["key"] for project in projects]
    assert seen[-1] == "p/007&"
    for asked, shown in (("99", 3), ("0", 1), ("-1", 1), ("x", 1), ("9" * 5000, 1)):
        assert f"Page {shown} of 3" in page.visitor.get(f"/r/{round.id}?page={asked}").text


def test_each_project_comes_first_about_equally_often(sqlite_server):
    round = Round(sqlite_server, 4, listed=True)
    visitor = Visitor(sqlite_server)
    orders = (visitor.get(f"/r/{round.id}?order={number:012x}") for number in range(80))
    firsts = Counter(listed_keys(page)[0] for page in orders)
    # 20 are expected, with a standard deviation of 3.9.
    assert len(firsts) == 4
    assert max(firsts.values()) < 42
    large = Round(sqlite_server, 20, listed=True)
    one, another = (Visitor(sqlite_server, f"/r/{large.id}") for _ in range(2))
    assert listed_keys(one.page) != listed_keys(another.page)
    assert listed_keys(one.get(f"/r/{large.id}?order={'0' * 12}")) == listed_keys(one.page)


def test_search_and_the_category_narrow_the_list(server):
    projects = [
        {"key": "a", "title": "Park in Łódź", "category": "Green, Sport"},
        {"key": "b", "title": "Pool", "description": "100% heated", "category": "Sport"},
        {"key": "c", "title": "Lights", "address": "Hauptstraße 1"},
        {"key": "d", "title": "School", "translations": {"fr": {"title": "École du parc"}}},
    ]
    page = Visitor(server, f"/r/{Round(server, projects, listed=True).id}").page
    for q, category, expected in [
        ("LODZ park", "", "a"),
        ("hauptstrasse", "", "c"),
        ("ecole", "", "d"),
        ("%", "", "b"),
        ("", "Sport", "ab"),
        ("pool", "Sport", "b"),
        ("pool", "Green", ""),
        ("\0", "\0", ""),
    ]:
        found = page.press("Search", q=q, category=category)
        assert "".join(sorted(listed_keys(found))) == expected
        assert f"Projects found: {len(expected)}." in found.text


def test_search_overlooks_punctuation_and_follows_every_change(server):
    projects = [
        {"key": "P-1", "title": "Playground", "address": "12 Linden Street"},
        {"key": "P-2", "title": "Lights, part 1", "address": "St. Mary\u2019s Close"},
        {"key": "P-3", "title": "E-Bike-Ladestation", "description": "公园里的长椅。"},
        {"key": "P-4", "title": "Removed playground"},
    ]
    round = Round(server, projects, open=False, listed=True)
    ok(round.request("DELETE", "/projects/P-4"), 204)
    ok(round.post("/open"))
    ok(round.patch("/projects/P-2", {"title": "Lamps, part 1"}))
    copy = ok(Round.resumed(server, round.id, ADMIN_TOKEN).post("/copy", {}), 201)
    for id in round.id, copy["id"]:
        page = Visitor(server, f"/r/{id}").page
        for expected, searches in {
            "P-1": ["playground, Linden Street", "playground,linden", "(Linden-Street)", "p-1"],
            "P-2": ["St Marys Close", "St. Mary's Close", "st.mary's", '"lamps"?'],
            "P-3": ["ebike", "e-bike station", "长椅、公园"],
            "": ["lights", "_", "\\"],
        }.items():
            for q in searches:
                assert "".join(listed_keys(page.press("Search", q=q))) == expected, q


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("istanbul", "İSTANBUL"),
        ("coeur", "Cœur"),
        ("l'ecole", "L\u2019École"),
        ("αθηνας", "ΑΘΉΝΑΣ"),
        ("احمد", "أَحْمَد"),
        ("no 1", "№ \uff11"),
    ],
)
def test_case_and_accents_do_not_matter(typed, written):
    assert unaccented(typed) == unaccented(written)


def test_any_key_has_a_page_and_text_stays_text(sqlite_server):
    keys = ["a/../b", "50% ?#&+=", "ż/changes", '"><i>']
    texts = {"title": MARKUP, "description": MARKUP, "address": MARKUP, "category": MARKUP}
    round = Round(
        sqlite_server,
        [{"key": key, **texts} for key in keys],
        listed=True,
        **dict.fromkeys(("title", "question", "organizer_name", "contact", "introduction"), MARKUP),
    )
    front = Visitor(sqlite_server, f"/r/{round.id}").page
    assert sorted(listed_keys(front)) == sorted(keys)
    pages = [front.visitor.get(href) for _, href in front.links if "/project?" in href]
    for page in pages:
        assert (preview(page)["title"], preview(page)["description"]) == (MARKUP, MARKUP)
        assert preview(page)["url"] == str(page.response.url)
        assert parse_qs(urlsplit(page.href("on a map")).query) == {"query": [MARKUP]}
    assert front.visitor.get(f"/r/{round.id}/project?key=%00").status == 404
    round.close()
    result = front.visitor.get(f"/results/{round.id}")
    for page in (*pages, front.press("Search", q=MARKUP), result):
        assert MARKUP in page.text
        assert not re.search("<script>|<b>|<i>", page.response.text)


def test_a_translation_stands_in_field_by_field_and_says_its_language(sqlite_server):
    translations = {"de-CH": {"title": "Bäume"}}
    project = {"key": "t", "title": "Drzewa", "description": "Lipy", "translations": translations}
    round = Round(sqlite_server, [project], open=False, listed=True, language="pl")
    path = f"/r/{round.id}/project?key=t"
    german = Visitor(sqlite_server, path, language="de").page.response.text
    assert '<h1 lang="de-CH" dir="auto">Bäume' in german
    assert 'lang="pl" dir="auto"><p>Lipy' in german
    assert '<h1 lang="pl" dir="auto">Drzewa' in Visitor(sqlite_server, path).page.response.text


def test_corrections_and_withdrawals_are_public_and_their_private_reasons_are_not(sqlite_server):
    round = crowded(sqlite_server, priced(4), 5, select=1, listed=True)
    change = {"title": "Mended", "translations": {"de": {"title": "Neu"}}, "reason": "SECRET"}
    ok(round.patch("/projects/p/003&", change))
    why = {"reason": "SECRET", "public_reason": "The land was sold."}
    ok(round.post("/projects/p/000&/withdraw", why))
    round.close()
    log = Visitor(sqlite_server, f"/r/{round.id}").page.follow("Corrections")
    assert "Title BeforeProject 3 AfterMended" in log.text
    assert "Title (German) BeforeEmpty AfterNeu" in log.text
    result = log.visitor.get(f"/results/{round.id}")
    assert "Mended" in result.text
    assert "Project 3" not in result.text + result.follow("one project at a time").text
    for page in (log, result, log.follow("Project 0")):
        assert "reason: The land was sold." in page.text
        assert "SECRET" not in page.text


def test_under_a_path_old_results_show_and_previews_have_absolute_addresses(tmp_path):
    shutil.copy(RELEASE / "sqlite.sqlite3", tmp_path / "old.db")
    base = "https://town.example.org/budget"
    with InProcessServer(f"sqlite:///{tmp_path}/old.db", tmp_path, base_url=base) as server:
        stored = json.loads((RELEASE / "sqlite.json").read_bytes()).values()
        frozen = [old for old in stored if old["shown"].get("/portfolio", {}).get("final")]
        assert frozen
        for old in frozen:
            ok(Round.resumed(server, old["id"], old["organizer"]).patch("", {"public": True}))
            result = Visitor(server, f"/budget/r/{old['id']}").page.follow("See the result")
            assert "Answers about it" in result.text
            best = old["shown"]["/portfolio"]["ranking"][0]["title"]
            assert "Its score ranks 1 of" in result.follow(best).text

        round = Round(server, listed=True, open=False)
        sent = round.request("PUT", "/projects/p000/image?alt=Red", content=pictures.plain())
        page = Visitor(server, f"/budget/r/{round.id}").page.follow("Project p000")
        assert preview(page)["url"] == f"{base}/r/{round.id}/project?key=p000"
        assert preview(page)["image"] == base + ok(sent)["image"]["preview"]
        assert preview(page)["image:alt"] == "Red"
        assert all(href.startswith(("/budget/", "?", "#")) for _, href in page.links)
