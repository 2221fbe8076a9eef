"""Each refusal is a problem document that names its field, and changes nothing."""

import math
from datetime import UTC, datetime, timedelta

import pytest

from tests.client import Caller, Round, ok, refused
from tests.servers import ADMIN_TOKEN


def stored(round):
    return [ok(round.get(path)) for path in ("", "/projects", "/agents", "/log")]


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"select": None}, "select"),
        ({"budget": 10}, "select"),
        ({"select": 0}, "select"),
        ({"select": True}, "select"),
        ({"select": 2**70}, "select"),
        ({"title": " "}, "title"),
        ({"title": "a\x00b"}, "title"),
        ({"title": "half \ud83d"}, "title"),
        ({"method": "magic"}, "method"),
        ({"scale": "ten"}, "scale"),
        ({"seed": -1}, "seed"),
        ({"selcet": 2}, "selcet"),
        ({"currency": "QQQ"}, "currency"),
        ({"closes_at": "2999-01-01T12:00:00"}, "closes_at"),
        ({"closes_at": "2001-01-01T12:00:00Z"}, "closes_at"),
        ({"closes_at": "9999-12-31T23:59:59-12:00"}, "closes_at"),
        ({"category_caps": {"parks": 5}}, "category_caps"),
        ({"exclusive_groups": [["a", "a"]]}, "exclusive_groups"),
        *(
            ({"select": None, "budget": budget}, "budget")
            for budget in (0, -1, "1.005", "1e400", "NaN", math.inf, "1,200", 1234567890123456.7)
        ),
        ({"select": None, "budget": "10.5", "currency": "JPY"}, "budget"),
    ],
)
def test_bad_settings(server, settings, field):
    body = {"title": "Round", "select": 2} | settings
    refused(Caller(server, ADMIN_TOKEN).post("/rounds", body), 422, field=field)


def test_bad_answers(server):
    round = Round(server)
    agent, other = round.agents[:2]
    comparison = agent.queue()["comparisons"][0]
    before, path = (agent.queue(), stored(round)), f"/judgments/{comparison['id']}"

    problem = refused(agent.answer(comparison, 0.55), 422, "off_scale", "probability")
    assert "0.01, 0.1, 0.2" in problem["detail"]
    for probability in (0, 1, 1.5, -0.1, math.nan, math.inf, "0.9", True):
        refused(agent.answer(comparison, probability), 422, field="probability")
    for body in ({}, {"probability": 0.9, "skip": "cannot_judge"}):
        refused(agent.put(path, body), 422, "probability_or_skip")
    refused(agent.put(path, {"skip": "bored"}), 422, field="skip")
    for text, code in [
        ('{"probability": 1e999}', "invalid_input"),
        ('{"probability": 0.1, "probability": 0.9}', "duplicate_field"),
        ('{"probability": ', "invalid_json"),
    ]:
        refused(agent.request("PUT", path, content=text), 422, code)
    refused(other.answer(comparison, 0.9), 404, "comparison_not_found", "comparison")
    assert (agent.queue(), stored(round)) == before


@pytest.mark.parametrize(
    ("scale", "good", "bad"),
    [("paper", 1 - 0.9, 0.05), ("five", 0.7, 0.8), ("binary", 1, 0.5), ("continuous", 0.123, 2)],
)
def test_each_scale_takes_its_own_answers(server, scale, good, bad):
    agent = Round(server, scale=scale).agents[0]
    comparison = agent.queue()["comparisons"][0]
    refused(agent.answer(comparison, bad), 422, field="probability")
    assert ok(agent.answer(comparison, good))["probability"] == round(good, 3)


def test_bad_projects(server):
    round = Round(server, projects=2, open=False)
    before, new = stored(round), {"key": "new", "title": "New"}
    refused(round.post("/projects", [new, new]), 422, "duplicate_key", "[1].key")
    refused(
        round.post("/projects", [new, new | {"key": " p000 "}]), 409, "duplicate_key", "[1].key"
    )
    refused(round.post("/projects", [new | {"cost": "0.001"}]), 422, field="[0].cost")
    refused(round.post("/projects", [new | {"description": "\x00"}]), 422, field="[0].description")
    refused(round.post("/projects", [new | {"key": "two\nlines"}]), 422, field="[0].key")
    refused(round.post("/projects", []), 422, field="body")
    refused(round.withdraw("nowhere"), 404, "project_not_found", "key")
    refused(round.withdraw("\x00"), 404, "project_not_found", "key")
    refused(round.post("/agents", {}), 422, "count_or_names")
    refused(round.post("/agents", {"names": ["Chair", ""]}), 422, field="names[1]")
    refused(round.get("/projects?cursor=x"), 422, field="cursor")
    assert stored(round) == before


def test_bad_estimates(server):
    round = Round(server, method="bradley_terry")
    agent, good = round.agents[0], {"key": "p000", "value": 1, "uncertainty": 1}
    for bad, field in [
        (good, "[1].key"),
        (good | {"key": "nowhere"}, "[1].key"),
        (good | {"key": "p001", "value": math.nan}, "[1].value"),
        (good | {"key": "p001", "uncertainty": -1}, "[1].uncertainty"),
        ({"key": "p001", "value": 2}, "[1].uncertainty"),
    ]:
        refused(agent.put("/estimates", [good, bad]), 422, field=field)
    assert {project["value"] for project in ok(agent.get("/projects"))["items"]} == {None}


@pytest.mark.parametrize(
    ("settings", "code", "field"),
    [
        ({"projects": 1, "select": 1}, "too_few_projects", "projects"),
        ({"projects": 3, "select": 3}, "select_too_large", "select"),
        ({"budget": 100}, "missing_cost", "cost"),
        ({"exclusive_groups": [["p000", "typo"]]}, "unknown_project", "exclusive_groups"),
        (
            {
                "projects": [{"key": k, "title": k, "cost": 1, "category": "Pools"} for k in "ab"],
                "budget": 1,
                "category_caps": {"Parks": 1},
            },
            "unknown_category",
            "category_caps",
        ),
        ({"projects": 200, "method": "bradley_terry"}, "too_many_comparisons", "method"),
    ],
)
def test_a_round_that_cannot_give_a_result_does_not_open(server, settings, code, field):
    round = Round(server, open=False, **settings)
    refused(round.post("/open"), 409, code, field)
    assert ok(round.get())["state"] == "draft"


def test_a_draft_has_no_result_and_asks_nothing(server):
    round = Round(server, open=False)
    for response in (round.get("/portfolio"), round.post("/close"), round.post("/advance")):
        refused(response, 409, "round_not_open")
    assert round.agents[0].queue()["status"] == "waiting"


def test_rules_and_projects_freeze_at_opening(server):
    round = Round(server)
    before = stored(round)
    for change in ({"select": 3}, {"method": "borda"}, {"seed": 5}, {"title": "Other"}):
        refused(round.patch("", change), 409, "round_open", *change)
    refused(round.post("/projects", [{"key": "late", "title": "Late"}]), 409, "round_open")
    refused(round.patch("/projects/p000", {"cost": 1}), 409, "round_open")
    refused(round.request("DELETE", "/projects/p000"), 409, "round_open")
    refused(round.post("/open"), 409, "round_open")
    refused(round.get("/bundle"), 409, "round_not_closed")
    assert stored(round) == before


def test_nothing_changes_after_closing(server):
    round = Round(server)
    agent = round.agents[0]
    answered, unanswered = agent.queue()["comparisons"][:2]
    ok(agent.answer(answered, 0.9))
    final, before = round.close(), stored(round)
    for response in (
        agent.answer(unanswered, 0.9),
        agent.answer(answered, 0.1),
        agent.put("/estimates", [{"key": "p000", "value": 1, "uncertainty": 1}]),
        agent.post("/conflicts", {"key": "p000"}),
        round.withdraw("p000"),
        round.void(agent),
        round.post("/agents", {"count": 1}),
        round.post("/open"),
        round.patch("", {"closes_at": (datetime.now(UTC) + timedelta(days=1)).isoformat()}),
    ):
        refused(response, 409, "round_closed")
    # A retry of what was counted is not a refusal.
    assert ok(agent.answer(answered, 0.9))["version"] == 1
    assert (round.close(), stored(round)) == (final, before)
