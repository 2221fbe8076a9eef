"""Whose a keyed ballot is."""

import pytest

from tests.api.test_paper import counted, key, printed, town, void
from tests.client import ok, refused
from tests.staff.team import Colleague

AGAIN = {"version": 2, "reason": "It was not torn."}


@pytest.mark.parametrize("sealed", [False, True])
def test_a_ballot_keyed_after_all_keeps_its_voter(server, sealed):
    round = town(server, sealed=sealed)
    (ballot,), ann = printed(round, 1), round.agents[0]
    ok(key(round, ballot, agent=ann.id))
    void(round, ballot)
    on_screen = ann.queue()["comparisons"]
    ok(key(round, ballot, **AGAIN))
    for comparison in on_screen:
        ann.answer(comparison, 0.9)
    assert round.progress()["responses"] == ballot["questions"]
    assert (ann.queue()["status"], round.progress()["agents"]) == ("done", 3)
    assert round.close()["agents"] == 1


@pytest.mark.parametrize("sealed", [False, True])
def test_whoever_voted_online_meanwhile_is_not_counted_twice(sqlite_server, sealed):
    round = town(sqlite_server, sealed=sealed)
    (ballot,), ann = printed(round, 1), round.agents[0]
    ok(key(round, ballot, agent=ann.id))
    void(round, ballot)
    ann.answer_queue()
    refused(key(round, ballot, **AGAIN), 409, "voted_online")
    assert ok(key(round, ballot, repeats="first", **AGAIN))["state"] == "voided"
    again = AGAIN | {"version": 3}
    refused(key(round, ballot, **again), 409, "voted_online")
    ok(round.void(ann))
    refused(key(round, ballot, **again), 409, "agent_voided")
    refused(key(round, ballot, anonymous=True, agent=ann.id, **again), 422, field="agent")
    ok(key(round, ballot, anonymous=True, **again))
    assert round.close()["agents"] == 1
    assert counted(round) == {1: (2, 0)}


@pytest.mark.parametrize("sealed", [False, True])
def test_a_clerk_sees_whose_number_it_is_before_the_ballot_counts(sqlite_server, sealed):
    round = town(sqlite_server, sealed=sealed, agents=0)
    ann, _ = round.invite(people=[{"name": "Ann Lee"}, {"name": "Bo Ek", "external_id": "B-7"}])
    (ballot,), clerk = printed(round, 1), Colleague(round, "clerk")
    form = clerk.at(f"/paper/ballots/{ballot['number']}")
    wrong = form.press("Save", answers="333333", favourites="2", agent="B-7")
    assert "That is Bo Ek" in wrong.text
    right = wrong.press("Save", agent=str(ann.id))
    assert f"That is Ann Lee (number {ann.id}). Nothing is saved yet" in right.text
    assert round.progress()["responses"] == 0
    done = right.press("Save")
    assert [each["voted"] for each in ok(round.get("/agents"))["items"]] == [True, False]
    after_all = done.follow("Void it").press("Void this", reason="Torn").follow("after all")
    assert ("Left empty, it is Ann Lee" in after_all.text) != sealed
    assert ("Ann" in done.text + after_all.text) != sealed
