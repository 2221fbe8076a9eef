"""The start page. Only a POST stores anything for a voter, apart from their ways in."""

from contextlib import closing

import pytest
from sqlalchemy import func, select

from app.db.database import Database
from app.db.tables import credentials, metadata
from app.services.tokens import SESSIONS
from tests.api.test_scheduled_opening import schedule
from tests.client import Round, ok
from tests.web.rounds import priced
from tests.web.visitor import Visitor, voting

PAGES = ("", "/values", "/answers", "/answers/1", "/back", "/conflict", "/device")
PAGES += ("/favourites", "/reading")


def stored(server):
    with closing(Database(server.database_url)) as db, db.read() as connection:
        rows = [
            select(func.count()).select_from(t)
            for t in metadata.sorted_tables
            if t is not credentials
        ]
        rows.append(select(func.count()).where(credentials.c.kind.not_in((*SESSIONS, "device"))))
        seats = select(func.sum(metadata.tables["rounds"].c.seats))
        return [connection.scalar(query) for query in (*rows, seats)]


def scan(server, round, agent):
    before, scanner = stored(server), Visitor(server)
    for method in ("HEAD", "GET"):
        for url in (agent.link, *(f"/vote/{round.id}{path}" for path in PAGES)):
            assert scanner.http.request(method, url).status_code == 200
    assert stored(server) == before
    return scanner.get(agent.link)


@pytest.mark.parametrize("method", ["cyclic", "borda", "mean", "quicksort"])
@pytest.mark.usefixtures("jobs_paused")
def test_following_links_stores_nothing_but_a_session(sqlite_server, method):
    round = Round(sqlite_server, method=method, panel=False)
    page = scan(sqlite_server, round, round.agents[1])
    if method == "mean":
        page.press("Start voting").press("Save", **{"value:p000": "5"})
    else:
        assert "Question 1" in page.press("Start voting").text
    assert [agent["seat"] for agent in ok(round.get("/agents"))["items"]] == [None, 0, None]


@pytest.mark.usefixtures("jobs_paused")
def test_a_new_stage_is_issued_by_a_button(server):
    round = Round(server, 12, 2, method="quicksort")
    for agent in round.agents:
        agent.answer_queue()
    page = scan(server, round, round.agents[0])
    assert "Question 12" in page.press("Continue").text


def test_an_answer_issues_the_questions_that_follow_from_it(sqlite_server):
    page = voting(sqlite_server, Round(sqlite_server, method="borda").agents[0].link).page
    for _ in range(15):
        if "Question" in page.text:
            page = page.press("0.9")
    assert "Thank you" in page.text


@pytest.mark.parametrize("open_link", [False, True])
@pytest.mark.parametrize("private", [False, True])
def test_the_start_page_says_who_what_how_long_until_when_and_who_sees(
    sqlite_server, private, open_link
):
    round = Round(
        sqlite_server,
        priced(12),
        1,
        budget=9000,
        currency="EUR",
        organizer_name="Town council",
        closes_at="2090-07-01T16:00:00Z",
        timezone="Europe/Warsaw",
        sealed=private,
        public=not private,
    )
    link = ok(round.post("/open-link"), 201)["link"] if open_link else round.agents[0].link
    text = Visitor(sqlite_server, link).page.text
    for words in ("Town council", "share of €9,000", "About 3 minutes", "2090, 6:00 PM CEST"):
        assert words in text
    assert ("that you voted, but not how" in text) == private
    assert ("organizer can see your answers" in text) != private
    assert ("published with the result" in text) != private


@pytest.mark.usefixtures("jobs_paused")
def test_the_open_link_opens_a_round_whose_time_has_come(sqlite_server, clock):
    round = Round(sqlite_server, agents=0, open=False, opens_at="2090-07-01T16:00:00Z")
    link = ok(round.post("/open-link"), 201)["link"]
    assert "Voting opens: July 1, 2090" in Visitor(sqlite_server, link).page.text
    schedule(clock, round)
    assert "Question 1" in voting(sqlite_server, link).page.text


@pytest.mark.parametrize("method", ["cyclic", "mean"])
@pytest.mark.usefixtures("jobs_paused")
def test_a_preview_walks_the_whole_ballot_and_stores_nothing(sqlite_server, method):
    settings = {"budget": 9000, "selection": "equal_shares", "favourites": 2, "method": method}
    round = Round(sqlite_server, priced(4), 0, open=False, panel=False, **settings)
    organizer, before = Visitor(sqlite_server, round.link), stored(sqlite_server)
    page = organizer.get(f"/organizer/rounds/{round.id}/preview")
    assert "Preview: nothing is saved" in page.text
    page = page.press("Start voting").press("Search", q="project 2", key=["p/001&"])
    assert "Marked: 1 of 2" in page.text
    page = page.press("Save and continue")
    if method == "mean":
        page = page.press("Save and continue")
    else:
        page = page.answer("right")
        assert "You chose Project 1 Change Question 2 of 4" in page.text
        page = page.follow("Back").answer().answer().answer().press("About equal")
    assert "Thank you" in page.text
    assert stored(sqlite_server) == before


def test_a_preview_without_projects_says_what_is_missing(sqlite_server):
    round = Round(sqlite_server, 0, 0, open=False)
    page = Visitor(sqlite_server, round.link).get(f"/organizer/rounds/{round.id}/preview")
    assert "Add at least two projects" in page.press("Start voting").text
