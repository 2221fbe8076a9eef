"""The deadline stops the online voting, and the count waits for the paper."""

from datetime import timedelta

import pytest

from tests.api.test_paper import KEYS, counted, key, printed, town, void
from tests.client import Caller, eventually, ok, refused
from tests.clients.database import rows_of
from tests.clients.test_webhooks import receiver  # noqa: F401
from tests.elections.cities import City
from tests.in_process import InProcessServer
from tests.mail.conftest import relay  # noqa: F401
from tests.mail.relays import Roll
from tests.recounts import assert_recounts
from tests.staff.team import Colleague
from tests.web.visitor import Visitor

WAITING = "will be counted once the paper ballots have been entered"


def in_an_hour(clock):
    return f"{clock.now() + timedelta(hours=1):%FT%TZ}"


@pytest.mark.parametrize("sealed", [False, True])
def test_paper_is_keyed_after_the_online_voting_has_stopped(server, clock, sealed):
    deadline = in_an_hour(clock)
    round = town(server, closes_at=deadline, wait_for_paper=True, sealed=sealed, listed=True)
    late, on_paper, _ = round.agents
    on_screen, (first, second, third) = late.queue()["comparisons"][0], printed(round, 3)
    clock.advance(hours=2)

    anyone = Caller(server, None, f"/rounds/{round.id}")
    for seen in (round.get(), anyone.get(), late.get()):
        assert ok(seen).items() >= {"state": "closed", "awaits_paper": True}.items()
    refused(late.answer(on_screen, 0.9), 409, "round_closed")
    refused(late.put("/favourites", {"keys": KEYS[:1]}), 409, "round_closed")
    refused(round.post("/paper/runs", {"count": 1}), 409, "round_closed")
    refused(round.patch("", {"closes_at": in_an_hour(clock)}), 409, "round_closed")
    for early in (round.get("/bundle"), round.post("/erase-names")):
        refused(early, 409, "awaiting_paper")
    refused(anyone.get("/portfolio"), 401)
    if sealed:
        refused(round.get("/portfolio"), 409, "awaiting_paper")
    else:
        assert round.portfolio()["final"] is False

    ok(key(round, first, agent=on_paper.id, favourites=[1]))
    ok(key(round, second, 2))
    void(round, second)
    ok(round.post("/judgments/import", content="winner,loser\np002,p003"), 201)
    assert round.close()["final"]
    assert counted(round) == {1: (2, 1), 3: (1, 0)}
    assert ok(round.get()).items() >= {"awaits_paper": False, "closed_at": deadline}.items()
    ok(anyone.get("/portfolio"))
    refused(key(round, third), 409, "round_closed")
    assert_recounts(round)


def test_a_program_that_prints_gets_its_count_at_the_deadline(sqlite_server, clock, jobs_paused):
    round = town(sqlite_server, closes_at=in_an_hour(clock))
    (ballot,) = printed(round, 1)
    clock.advance(hours=2)
    refused(key(round, ballot), 409, "round_closed")
    assert round.portfolio()["final"]


@pytest.mark.parametrize("sealed", [False, True])
def test_printing_on_the_pages_makes_the_count_wait_and_each_page_says_so(
    sqlite_server, clock, sealed
):
    round = town(sqlite_server, closes_at=in_an_hour(clock), listed=True, sealed=sealed)
    clerk, manager = Colleague(round, "clerk"), Colleague(round, "manager")
    round.agents[0].answer_queue()
    clerk.at("/paper").press("Make the ballots", count="2")
    assert "After the deadline, wait" in manager.at("/log").text
    ballot = ok(round.get("/paper/runs/1/ballots"))["items"][0]
    clock.advance(minutes=61)

    stranger, voter = Visitor(sqlite_server), Visitor(sqlite_server, round.agents[0].link)
    for page in (stranger.get(f"/r/{round.id}"), voter.page):
        assert WAITING in page.text
        assert "See the result" not in page.text
        assert "have been removed" not in page.text
    assert stranger.get(f"/results/{round.id}").status == 404
    overview = clerk.at()
    assert "a manager starts the count" in overview.text
    assert clerk.at("/close").status == 403
    form = overview.follow("Paper ballots").follow("Key in").press("Find", number=ballot["number"])
    assert "is keyed" in form.press("Save", answers="333333", favourites="2").text
    assert "is frozen" not in manager.at("/result").text
    for path in ("/projects", "/voters", "/mail", "/batches", "/settings", "/paper/runs/1"):
        assert manager.at(path).status == 200
    manager.at("/settings").press("Save the settings", contact="Room 5")

    asked = manager.at().follow("Count the votes")
    assert "not been keyed in: 1." in asked.text
    asked.press("Count the votes")
    assert "The result is in" in stranger.get(f"/r/{round.id}").text
    assert counted(round)[2][1] == 1


@pytest.mark.slow
def test_mail_and_webhooks_wait_for_the_count(relay, receiver, tmp_path, monkeypatch, clock):  # noqa: F811
    monkeypatch.setenv("SSL_CERT_FILE", str(relay.authority_file))
    settings = relay.settings() | receiver.settings
    with InProcessServer(f"sqlite:///{tmp_path}/own.db", tmp_path, **settings) as server:
        round = Roll(server, 1, closes_at=in_an_hour(clock), wait_for_paper=True)
        clock.advance(hours=2)
        eventually(lambda: not rows_of(server)["jobs"])
        refused(round.post("/reminders/send"), 409, "round_closed")
        assert [event["type"] for _, event in receiver.messages] == ["round.opened"]
        assert round.mails() == []
        ok(round.patch("", {"wait_for_paper": False}))
        assert receiver.wait_for(2)[1][1]["type"] == "round.closed"
        assert round.settled() == {"result": {"sent": 1}}


def test_an_election_waits_and_is_counted_as_a_whole(sqlite_server, clock):
    city = City(sqlite_server, closes_at=in_an_hour(clock), listed=True)
    (ann,) = city.add("North")
    city.open()
    refused(city["North"].patch("", {"wait_for_paper": True}), 409, "part_of_election")
    ok(city["North"].post("/paper/runs", {"count": 1, "wait_for_paper": True}), 201)
    clock.advance(hours=2)
    assert all(ok(each.get())["awaits_paper"] for each in (city, *city.rounds.values()))
    refused(city.get("/result"), 409, "awaiting_paper")
    refused(city["North"].post("/close"), 409, "part_of_election")
    ok(city["South"].post("/judgments/import", content="winner,loser\np002,p001"), 201)
    for page in (Visitor(sqlite_server, address).page for address in (f"/e/{city.id}", ann.link)):
        assert WAITING in page.text
        assert "See the result" not in page.text
    asked = Visitor(sqlite_server, city.link).page.follow("Count the votes")
    assert "not been keyed in: 1." in asked.text
    asked.press("Count the votes")
    assert ok(city.get())["digest"]
    assert city["South"].portfolio()["selected"] == ["p002"]
