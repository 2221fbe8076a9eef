"""A list of people that is stored in several portions."""

import csv
import sqlite3
from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from pairfund import limits
from tests.client import Agent, Round, keys, ok
from tests.web.visitor import Visitor

NAMES = [f"Voter {number}" for number in range(1, 1_101)]


@pytest.fixture
def closing_round(sqlite_server):
    """A round whose deadline passes as the first portion's last voter is stored."""
    round = Round(sqlite_server, agents=0)
    with closing(sqlite3.connect(sqlite_server.folder / "pairfund.db", timeout=30)) as database:
        database.execute(
            "CREATE TRIGGER deadline AFTER INSERT ON agents "
            "WHEN (SELECT name FROM people WHERE id = new.person_id) = 'Voter 1000' BEGIN "
            "UPDATE rounds SET closes_at = '2001-01-01 00:00:00.000000' WHERE id = new.round_id; "
            "END"
        )
        yield round
        database.execute("DROP TRIGGER deadline")


def test_a_list_that_stops_halfway_gives_the_links_so_far_and_a_note(closing_round):
    added = ok(closing_round.post("/agents", {"names": NAMES}), 201)
    assert [item["name"] for item in added["items"]] == NAMES[:1_000]
    assert added["notes"][0].startswith("Nobody from names[1000] on was added.")
    assert closing_round.progress()["agents"] == 1_000
    ok(Agent(closing_round.server, added["items"][-1]).get())


@pytest.mark.parametrize("uploaded", [False, True])
def test_the_pages_show_that_note_beside_the_file(closing_round, uploaded):
    visitor, text = Visitor(closing_round.server, closing_round.link), "\n".join(NAMES)
    if uploaded:
        form = visitor.get(f"{visitor.page.path}/files/names/import").press("Preview", text=text)
        page = form.press("1", delivery="file")
    else:
        form = visitor.get(f"{visitor.page.path}/invite")
        page = form.press(form.forms[-1].buttons[0][0], names=text, delivery="file")
    assert f"Nobody from {'row' if uploaded else 'line'} 1001 on was added." in page.text
    file = b64decode(page.href("Download as CSV").split(",")[1]).decode("utf-8-sig")
    assert [row["name"] for row in csv.DictReader(file.splitlines())] == NAMES[:1_000]


def test_two_requests_with_one_long_list_make_one_agent_for_each_address(server):
    round = Round(server, agents=0)
    people = [{"email": f"voter{number}@example.org"} for number in range(2_100)]
    with ThreadPoolExecutor(2) as threads:
        sent = threads.map(
            lambda each: round.post("/agents", {"people": each}), [people, people[::-1]]
        )
        added = [ok(response, 201)["items"] for response in sent]
    assert sorted(i["email"] for items in added for i in items) == sorted(
        p["email"] for p in people
    )
    assert round.progress()["agents"] == len(people)
    logged = [e["detail"] for e in ok(round.get("/log"))["items"] if e["action"] == "add_agents"]
    assert sorted(logged) == sorted(str(len(items)) for items in added if items)


def test_long_descriptions_shorten_a_page_and_a_queue_and_lose_nothing(sqlite_server, monkeypatch):
    for name in "PAGE_TEXT", "QUEUE_TEXT":
        monkeypatch.setattr(limits, name, 100)
    texts = {"title": "A project", "translations": {"de": {"description": "Lang"}}}
    projects = [{"key": key, **texts} for key in keys(60)]
    round = Round(sqlite_server, projects, 1, questions_per_agent=55)
    (agent,) = round.agents
    for caller in round, agent:
        first = ok(caller.get("/projects"))
        rest = ok(caller.get("/projects", params={"cursor": first["next_cursor"]}))
        assert [each["key"] for each in first["items"] + rest["items"]] == keys(60)
        assert (len(first["items"]), rest["next_cursor"]) == (50, None)
    assert [len(agent.answer_queue()) for _ in range(3)] == [50, 5, 0]
    organizer = Visitor(sqlite_server, round.link)
    assert "Projects (60)" in organizer.get(f"/organizer/rounds/{round.id}/projects").text
