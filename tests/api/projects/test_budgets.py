from datetime import UTC, timedelta, timezone

import pytest

from benchmarks.replay import replay
from tests.client import Caller, Round, ok, refused
from tests.recounts import assert_recounts

# From best to worst, for agents to whom a later key is better.
PROJECTS = [
    {"key": "e", "title": "Pool", "cost": "70.00", "category": "sport"},
    {"key": "d", "title": "Track", "cost": 50, "category": "sport"},
    {"key": "c", "title": "Trees", "cost": 45.5, "category": "green"},
    {"key": "b", "title": "Bench", "cost": "4.50", "category": "green"},
    {"key": "a", "title": "Sign", "cost": "99", "category": "green"},
]


def voted(server, projects=PROJECTS, **settings):
    round = Round(server, projects, 1, method="bradley_terry", **({"budget": 100} | settings))
    round.finish()
    return round


@pytest.mark.parametrize(
    ("settings", "selected", "total", "reason_for_d"),
    [
        ({}, "eb", "74.50", "over_budget"),
        ({"selection": "optimal"}, "dcb", "100.00", "in_best_combination"),
        ({"budget": 200, "category_caps": {"sport": 100}}, "ecb", "120.00", "over_category_cap"),
        (
            {"budget": 200, "exclusive_groups": [["d", "e"]]},
            "ecb",
            "120.00",
            "excluded_by_alternative",
        ),
    ],
)
def test_selection_under_a_budget(server, settings, selected, total, reason_for_d):
    round = voted(server, **settings)
    portfolio = round.close()
    assert (portfolio["selected"], portfolio["total_cost"]) == (list(selected), total)
    assert portfolio["ranking"][1]["reason"] == reason_for_d
    assert_recounts(round)


@pytest.mark.parametrize("selection", ["greedy", "optimal"])
def test_one_cent_decides_at_a_trillion(server, selection):
    costs = {"c": "999999999999.99", "b": "0.02", "a": "0.01"}
    projects = [{"key": key, "title": key, "cost": cost} for key, cost in costs.items()]
    portfolio = voted(server, projects, budget=10**12, selection=selection).close()
    assert (portfolio["selected"], portfolio["total_cost"]) == (["c", "a"], "1000000000000.00")


def test_what_if_leaves_the_official_result_alone(server):
    round = voted(server)
    official = round.close()
    for change, selected in [
        ({"budget": "120"}, "ed"),
        ({"select": 3}, "edc"),
        ({"selection": "optimal"}, "dcb"),
    ]:
        other = ok(round.post("/what-if", change))
        assert (other["selected"], other["final"], other["digest"]) == (list(selected), False, None)
    refused(round.post("/what-if", {"select": 1, "budget": 5}), 422, "select_or_budget")
    refused(Round(server).post("/what-if", {"budget": 5}), 422, "missing_cost")
    assert round.portfolio() == official


def test_a_draft_can_be_edited(server):
    round = Round(server, PROJECTS, open=False, currency="eur")
    changed = ok(round.patch("", {"budget": 500, "method": "adaptive", "currency": "KWD"}))
    assert [changed[name] for name in ("select", "budget", "pooling")] == [
        None,
        "500.000",
        "log_odds",
    ]
    refused(round.patch("", {"currency": "JPY"}), 422, "invalid_amount")
    assert ok(round.patch("/projects/c", {"cost": 45, "category": ""}))["category"] is None
    ok(round.request("DELETE", "/projects/b"), 204)
    ok(round.patch("", {"currency": "JPY"}))
    assert [p["cost"] for p in ok(round.get("/projects"))["items"]] == ["70", "50", "45", "99"]


@pytest.mark.usefixtures("jobs_paused")
def test_the_deadline_closes_the_round_by_itself(server, clock):
    round = Round(server)
    agent = round.agents[0]
    first, second = agent.queue()["comparisons"][:2]
    ok(agent.answer(first, 0.9))
    deadline = clock.now().astimezone(timezone(timedelta(hours=-7))) + timedelta(days=1)
    stored = ok(round.patch("", {"closes_at": deadline.isoformat()}))["closes_at"]
    assert stored == deadline.astimezone(UTC).isoformat().replace("+00:00", "Z")
    clock.advance_to(deadline)

    refused(agent.answer(second, 0.9), 409, "round_closed")
    refused(round.patch("", {"closes_at": None}), 409, "round_closed")
    public = ok(Caller(server, None).get(f"/rounds/{round.id}/portfolio"))
    assert (public["final"], public["answers"]) == (True, 1)
    assert ok(round.get())["closed_at"] == stored
    assert ok(round.get("/log"))["items"][-1]["actor"] == "deadline"


def test_a_real_town_goes_from_import_to_a_verified_bundle(server, real_data):
    """The first hundred voters. `python -m benchmarks.replay` runs them all."""
    data = (real_data / "pabulib/Poland_Wieliczka_2023_Green_Budget.pb").read_bytes()
    result = replay(server, data, voters=100)
    assert result.answers == 1500
    assert 950_000 < float(result.total_cost) <= 1_000_000


def test_a_project_that_nobody_judged_has_no_chance_stated(server):
    round = Round(server, PROJECTS, 2, budget=1000, questions_per_agent=1)
    round.finish()
    rows = round.close()["ranking"]
    assert [row["chance"] for row in rows] == [1, 1, 1, None, None]
