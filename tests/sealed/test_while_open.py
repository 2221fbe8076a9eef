"""What an organizer might try before closing."""

import pytest

from tests.client import Agent, Caller, Round, ok, refused
from tests.recounts import assert_recounts
from tests.sealed.rounds import answers_in, cast, find, sealed, upload
from tests.web.visitor import Visitor

WHY = {"reason": "A reason."}


def reissued(round, agent):
    return Agent(round.server, ok(round.post(f"/agents/{agent.id}/reissue", {})))


def test_the_organizer_sees_who_has_voted_and_nothing_that_marks_a_ballot(sqlite_server):
    round = sealed(sqlite_server)
    first, second, _ = round.agents
    cast(first)
    cast(second, limit=2)
    log = ok(round.get("/log"))
    ok(second.post("/conflicts", {"key": "p000"}))
    listed = ok(round.get("/agents"))["items"]
    assert [(a["voted"], a["responses"], a["seat"], a["conflicts"]) for a in listed] == [
        *[(True, 1, None, [])] * 2,
        (False, 0, None, []),
    ]
    assert ok(round.get("/log")) == log
    assert round.progress()["agents_responding"] == 2
    for agent in (first, second):
        refused(round.post(f"/agents/{agent.id}/conflicts", WHY | {"key": "p000"}), 409, "sealed")
    assert round.patch("", {"sealed": False}).status_code == 409


def test_a_draft_cannot_bring_conflicts_under_the_seal(sqlite_server):
    round = Round(sqlite_server, open=False)
    ok(round.post(f"/agents/{round.agents[0].id}/conflicts", WHY | {"key": "p000"}))
    ok(round.patch("", {"sealed": True}))
    refused(round.post("/open"), 409, "conflicts_declared")


def test_a_reissued_link_shows_the_same_whatever_was_answered(server):
    round = sealed(server)
    agent, other, _ = round.agents
    (receipt, given), _ = cast(agent, limit=2), cast(other)
    answered = ok(agent.get("/judgments"))["items"][0]
    ok(agent.put("/estimates", [{"key": "p000", "value": 7, "uncertainty": 1}]))
    new, others = reissued(round, agent), reissued(round, other)
    for path in ("/queue", "/judgments", "/favourites", "/projects", "/receipt"):
        assert new.get(path).json() == others.get(path).json()
    assert (ok(new.get("/judgments"))["items"], ok(new.get("/favourites"))["keys"]) == ([], [])
    right = {"probability": answered["probability"]}
    for response in (
        new.put(f"/judgments/{answered['comparison']}", right),
        new.put(f"/judgments/{answered['comparison']}", {"probability": 0.5}),
        new.put("/judgments", [right | {"comparison": answered["comparison"]}]),
        new.put("/favourites", {"keys": ["p004"]}),
        new.put("/estimates", [{"key": "p000", "value": 7, "uncertainty": 1}]),
        new.post("/conflicts", {"key": "p000"}),
        new.get("/receipt"),
    ):
        refused(response, 409, "ballot_locked")
    visitor = Visitor(server, new.link)
    for path in ("", "/answers", "/favourites", "/back", "/values", "/conflict", "/reading"):
        page = visitor.get(f"/vote/{round.id}{path}")
        assert "counts as it stands" in page.text, path
        assert receipt not in page.text
    round.close()
    assert answers_in(ok(find(round, receipt))) == given


def test_a_new_address_locks_a_ballot_too(sqlite_server):
    round = sealed(sqlite_server)
    agent = round.agents[0]
    cast(agent)
    assert ok(round.put(f"/agents/{agent.id}/email", {"email": "clerk@example.org"}))["locked"]
    assert ok(agent.get("/judgments"))["items"] == []


def test_a_look_at_an_empty_ballot_does_not_mark_it(server):
    round = sealed(server)
    round.agents[0].queue()
    seen = ok(round.agents[0].get("/receipt"))["receipt"]
    receipt, given = cast(reissued(round, round.agents[0]))
    round.close()
    refused(find(round, seen), 404, "receipt_not_found")
    assert answers_in(ok(find(round, receipt))) == given
    assert_recounts(round)


def test_a_locked_panelist_holds_up_no_stage(sqlite_server):
    round = sealed(sqlite_server, method="quicksort")
    cast(round.agents[0], limit=1)
    reissued(round, round.agents[0])
    round.finish(agents=round.agents[1:])
    assert round.progress()["schedule_finished"]


@pytest.mark.parametrize("method", ["cyclic", "bradley_terry"])
def test_an_import_cannot_probe_or_mark_an_online_ballot(sqlite_server, method):
    round = sealed(sqlite_server, method=method, agents=0)
    ann, bo = round.invite(names=["Ann", "Bo"])
    receipt, given = cast(ann, limit=1)
    unanswered = ann.queue()["comparisons"][0]
    pairs = given[0][:2], (unanswered["left"]["key"], unanswered["right"]["key"])
    files = [f"agent,winner,loser\nAnn,{left},{right}\n" for left, right in pairs]
    for repeats in ("refuse", "first", "last", "separate"):
        hit, miss = (upload(round, file, repeats=repeats, dry_run=True).json() for file in files)
        for shown in ("code", "imported", "notes", "voted_online"):
            assert hit.get(shown) == miss.get(shown)
    refused(upload(round, files[0], repeats="last"), 409, "sealed")
    assert ok(upload(round, files[1] + "Bo,p000,p001\n"), 201)["voted_online"] == ["Ann"]
    assert (ok(bo.get("/judgments"))["items"], bo.queue()["comparisons"]) == ([], [])
    round.close()
    assert answers_in(ok(find(round, receipt))) == given


def test_reading_lists_are_not_shown_beside_names(sqlite_server):
    round = sealed(sqlite_server, method="personal_adaptive", projects_per_agent=4)
    refused(round.get("/reading-lists"), 409, "sealed")
    round.finish()
    round.close()
    refused(round.get("/reading-lists"), 409, "sealed")
    assert len(ok(round.get("/bundle"))["reading_lists"]) == 3
    assert_recounts(round)


def test_waves_go_on_and_the_open_link_draws_at_random(server):
    round = sealed(server, method="focused", agents=0, questions_per_agent=3)
    link = Caller(server, ok(round.post("/open-link"), 201)["token"])
    receipts = [cast(Agent(server, ok(link.post("/join"), 201)))[0] for _ in range(45)]
    round.close()
    seats = [ok(find(round, receipt))["seat"] for receipt in receipts]
    assert len(set(seats)) == 45
    assert seats != sorted(seats)
    assert max(seats) >= ok(round.get("/bundle"))["waves"][0]["first_seat"]
    assert_recounts(round)
