"""What a sealed bundle leaves out under each method, and that it still recounts."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

from app.services.ballots import seats
from app.services.seal import Seal
from pairfund import limits
from pairfund.core.methods import METHODS
from tests.client import Agent, Caller, ok, refused
from tests.elections.cities import City
from tests.recounts import assert_recounts
from tests.sealed.rounds import answers_in, cast, find, sealed, upload


def pairs_in(agent):
    return [(c["left"]["key"], c["right"]["key"]) for c in agent.queue()["comparisons"]]


@pytest.mark.slow
def test_a_seat_says_nothing_of_those_drawn_before_and_after_it(server, monkeypatch):
    chance = Random(1)
    monkeypatch.setattr(seats.secrets, "SystemRandom", lambda: chance)
    round = sealed(server, agents=40)
    receipts = [agent.queue() and ok(agent.get("/receipt"))["receipt"] for agent in round.agents]
    round.close()
    drawn = [ok(find(round, receipt))["seat"] for receipt in receipts]
    assert min(abs(a - b) for a, b in pairwise(drawn)) > 100
    assert abs(np.corrcoef(drawn, range(40))[0, 1]) < 0.4
    assert ok(round.get("/bundle"))["receipts"] == []


@pytest.mark.slow
def test_the_last_free_seats_are_found_and_then_the_round_is_full(server, monkeypatch):
    round = sealed(server, agents=0)
    link = Caller(server, ok(round.post("/open-link"), 201)["token"])
    monkeypatch.setattr(limits, "AGENTS", 40)
    monkeypatch.setattr(seats, "_PER_QUERY", 2)
    rows = "".join(f"Voter {n},p000,p001\n" for n in range(38))
    ok(upload(round, "agent,winner,loser\n" + rows), 201)
    for _ in range(2):
        cast(Agent(server, ok(link.post("/join"), 201)), limit=1)
    refused(link.post("/join"), 409, "too_many_agents")
    round.close()
    assert [row["agent"] for row in ok(round.get("/bundle"))["receipts"]] == list(range(40))


def test_a_lost_question_is_not_replaced_and_the_voter_still_finishes(sqlite_server):
    round = sealed(sqlite_server, projects=12, questions_per_agent=6)
    agent = round.agents[0]
    before = pairs_in(agent)
    ok(round.withdraw(gone := before[2][0]))
    left = [pair for pair in before if gone not in pair]
    assert (pairs_in(agent), agent.queue()["expected"]) == (left, len(left))
    round.finish()
    assert "agents_unfinished" not in {each["code"] for each in round.close()["warnings"]}


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_no_bundle_tells_who_declared_a_conflict_first(sqlite_server, method):
    round = sealed(sqlite_server, projects=5, method=method, agents=4)
    voided, *others = round.agents
    for agent in round.agents:
        agent.answer_queue(limit=2)
        values = [{"key": key, "value": 7, "uncertainty": 1} for key in ("p000", "p002")]
        ok(agent.put("/estimates", values))
        ok(agent.put("/favourites", {"keys": ["p000", "p002"]}))
    # Someone who never comes keeps the stage open.
    round.invite(count=1)
    ok(round.withdraw("p002"))
    ok(round.void(voided))
    for agent in others:
        ok(agent.post("/conflicts", {"key": "p001"}))
    portfolio, bundle = round.close(), ok(round.get("/bundle"))
    assert len({row["revision"] for row in bundle["conflicts"]}) == METHODS[method].replays_answers
    assert (bundle["voids"], len(bundle["receipts"])) == ([], 3)
    counted = ["estimates", "favourites"] + ["judgments"] * (not METHODS[method].replays_answers)
    assert "p002" not in str([bundle[section] for section in counted])
    assert ok(round.post("/what-if", {}))["ranking"] == portfolio["ranking"]
    assert_recounts(round)


@pytest.mark.parametrize("method", ["cyclic", "focused"])
def test_replacements_from_before_an_upgrade_count_and_recount(sqlite_server, monkeypatch, method):
    round = sealed(sqlite_server, projects=12, questions_per_agent=5, method=method)
    early, midway, late = round.agents
    with monkeypatch.context() as as_released:
        as_released.setattr(Seal, "fixes_questions", False)
        barred = [pairs_in(early)[0][0]]
        ok(early.post("/conflicts", {"key": barred[0]}))
        barred.append(next(key for pair in pairs_in(early) for key in pair if key != "p004"))
        ok(round.withdraw(barred[1]))
        given = sorted(early.answer_queue())
        receipt = ok(early.get("/receipt"))["receipt"]
        midway.answer_queue(limit=2)
    ok(late.post("/conflicts", {"key": barred[0]}))
    round.finish()
    round.close()
    ballot = ok(find(round, receipt))
    assert (len(given), answers_in(ballot)) == (5, given)
    assert {row["agent"] for row in ok(round.get("/bundle"))["conflicts"]} <= {ballot["seat"]}
    assert_recounts(round)


@pytest.mark.slow
def test_a_revoked_link_showed_neither_the_list_nor_the_conflicts_that_are_published(server):
    lists = {"method": "personal_adaptive", "projects_per_agent": 12, "questions_per_agent": 2}
    round = sealed(server, projects=24, agents=4, **lists)
    old = round.agents[0]
    seen = {project["key"] for project in ok(old.get("/projects"))["items"]}
    ok(old.post("/conflicts", {"key": min(seen)}))
    round.agents[0] = Agent(server, ok(round.post(f"/agents/{old.id}/reissue", {})))
    round.finish()
    round.close()
    bundle = ok(round.get("/bundle"))
    published = [set(row["projects"]) for row in bundle["reading_lists"]]
    assert (len(seen), len(published), bundle["conflicts"]) == (12, 4, [])
    assert seen not in published
    assert len(set().union(*published)) == 24
    assert_recounts(round)


def test_nothing_joins_one_persons_ballots_in_an_election(sqlite_server):
    city = City(sqlite_server, districts=["North"], sealed=True)
    people = city.add(*["North"] * 12)
    city.open()
    rounds, receipts = [city.city, city["North"]], []
    for person in people:
        for round in rounds:
            person[round].answer_queue(limit=1)
        receipts.append([ok(person[round].get("/receipt"))["receipt"] for round in rounds])
    city.close()
    seat_of = [{r["receipt"]: r["agent"] for r in ok(e.get("/bundle"))["receipts"]} for e in rounds]
    here, there = ([seats[own[n]] for own in receipts] for n, seats in enumerate(seat_of))
    assert seat_of[0].keys().isdisjoint(seat_of[1])
    assert not any(map(int.__eq__, here, there))
    assert np.argsort(here).tolist() != np.argsort(there).tolist()
