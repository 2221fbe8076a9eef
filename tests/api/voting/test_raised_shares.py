"""`raise_shares`, from a round's settings to its result page, "what if" and its bundle."""

import json

import pytest

from tests.client import Round, ok, refused
from tests.count.test_recount import forged, put, refusal
from tests.recounts import assert_recounts
from tests.web.visitor import Visitor

COSTS = {"hall": 56, "stage": 44, "pond": 42}
PROJECTS = [{"key": key, "title": key.title(), "cost": cost} for key, cost in COSTS.items()]
RULES = {"budget": 100, "currency": "EUR", "selection": "equal_shares", "favourites": 2}


def village(server, **settings):
    round = Round(server, PROJECTS, agents=10, raise_shares=True, **RULES, **settings)
    ballots = [["hall", "stage"]] * 5 + [["hall"]] + [["pond"]] * 4
    for agent, keys in zip(round.agents, ballots, strict=True):
        ok(agent.put("/favourites", {"keys": keys}))
    return round


@pytest.mark.parametrize("sealed", [False, True])
def test_raised_shares_decide_the_result_and_its_recount(sqlite_server, sealed):
    round = village(sqlite_server, sealed=sealed)
    refused(round.patch("", {"raise_shares": False}), 409, field="raise_shares")
    if sealed:
        refused(round.post("/what-if", {"raise_shares": False}), 403, "results_hidden")
    portfolio = round.close()
    assert portfolio["selected"] == ["hall", "pond"]
    assert portfolio["raised_shares"] == {"first": "10.00", "last": "18.00", "every_step": True}
    assert "raised from €10 to €18" in Visitor(sqlite_server).get(f"/results/{round.id}").text
    assert_recounts(round)
    for change, words in [
        (put("settings", "raise_shares", False), "selects 'pond'"),
        (put("result", "raised_shares", "last", "19.00"), "'raised_shares'"),
        (put("version", 2), "version 2 has no setting"),
        (put("settings", "selection", "greedy"), "'raise_shares' needs"),
    ]:
        document = json.loads(round.get("/bundle").content)
        change(document)
        assert words in refusal(forged(document)).message


def test_what_if_keeps_the_raising_where_it_can_apply(sqlite_server):
    round = village(sqlite_server)
    round.close()
    assert ok(round.post("/what-if", {"budget": 99}))["raised_shares"]["first"] == "9.00"
    for change in {"raise_shares": False}, {"selection": "greedy"}, {"select": 2}:
        assert ok(round.post("/what-if", change))["selected"] == ["hall", "stage"]
    refused(round.post("/what-if", {"select": 2, "raise_shares": True}), 422, "needs_budget")
    form = Visitor(sqlite_server, round.link).get(f"/organizer/rounds/{round.id}/what-if")
    assert "The same projects" in form.press("Show").text
    plain = form.press("Show", raise_shares=None)
    assert "Drops out" in plain.text
    assert "Drops out" in plain.press("Show").text


def test_a_draft_raises_shares_only_with_favourites_and_a_budget(sqlite_server):
    round = Round(sqlite_server, PROJECTS, agents=0, open=False, **RULES)
    assert ok(round.get())["raise_shares"] is False
    form = Visitor(sqlite_server, round.link).get(f"/organizer/rounds/{round.id}/settings")
    form.press("Save", raise_shares="on")
    assert ok(round.get())["raise_shares"] is True
    refused(round.patch("", {"select": 1, "raise_shares": True}), 422, "needs_budget")
    assert ok(round.patch("", {"selection": "greedy"}))["raise_shares"] is False
    refused(round.patch("", {"raise_shares": True}), 422, "needs_equal_shares", "raise_shares")
