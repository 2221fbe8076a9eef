"""Only a POST stores anything for a voter."""

from contextlib import closing

import pytest
from sqlalchemy import func, select

from app.db.database import Database
from app.db.tables import metadata
from tests.client import Round, ok
from tests.web.visitor import Visitor, voting

PAGES = ("", "/values", "/answers", "/answers/1", "/back", "/conflict", "/device")


def stored(server):
    with closing(Database(server.database_url)) as db, db.read() as connection:
        rows = (select(func.count()).select_from(table) for table in metadata.sorted_tables)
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
def test_following_links_stores_nothing(sqlite_server, method):
    round = Round(sqlite_server, method=method)
    page = scan(sqlite_server, round, round.agents[1])
    if method == "mean":
        page.press("Save", **{"value:p000": "5"})
    else:
        assert "Question 1" in page.press("Start voting").text
    assert [agent["seat"] for agent in ok(round.get("/agents"))["items"]] == [None, 0, None]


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
