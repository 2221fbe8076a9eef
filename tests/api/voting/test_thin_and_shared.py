"""Thin evidence and Equal Shares, from the API's settings to its pages and files."""

import csv
import io
from datetime import UTC, datetime

from sqlalchemy import create_engine, select

from app.db.tables import agents, favourites
from tests.client import Round, ok, refused, warning_codes
from tests.recounts import assert_recounts
from tests.web.visitor import Visitor


def table(round, name):
    return list(
        csv.DictReader(io.StringIO(round.get(f"/export/{name}.csv").content.decode("utf-8-sig")))
    )


def test_a_project_that_one_agent_judged_is_held_back_everywhere(sqlite_server):
    round = Round(sqlite_server, projects=3, agents=6, select=1, method="bradley_terry")
    round.agents[0].answer_queue()
    for agent in round.agents[1:]:
        agent.answer_queue(
            lambda *pair: None if "p002" in pair else 0.9 if pair[0] > pair[1] else 0.1
        )
    portfolio = round.close()
    assert portfolio["selected"] == ["p001"]
    assert "thin_evidence" in warning_codes(portfolio)
    assert ok(round.post("/what-if", {"select": 2}))["selected"] == ["p001", "p000"]
    refused(round.post("/what-if", {"selection": "equal_shares"}), 422, "no_favourites")
    refused(round.post("/what-if", {"favourites_share": 50}), 422, "needs_equal_shares")
    last = table(round, "results")[-1]
    assert [last[name] for name in ("reason", "agents", "wins", "losses")] == [
        "too_few_agents",
        "1",
        "2",
        "0",
    ]
    page = sqlite_server.http.get(f"/results/{round.id}").text
    assert "Too few reviewers judged it" in page
    assert "Reviewers needed: 2." in page
    assert_recounts(round)


def mark(round, agent, positions):
    engine = create_engine(round.server.database_url)
    with engine.begin() as connection:
        own = connection.execute(select(agents).filter_by(id=agent.id)).one()
        row = {"agent_id": own.id, "round_id": own.round_id, "created_at": datetime.now(UTC)}
        connection.execute(favourites.insert().values(**row, version=1, positions=positions))
    engine.dispose()


def test_favourites_reach_the_result_what_if_and_the_exports(sqlite_server):
    projects = [{"key": key, "title": key.upper(), "cost": 50} for key in "abc"]
    rules = {"budget": 100, "selection": "equal_shares", "favourites": 1}
    round = Round(sqlite_server, projects, agents=2, **rules)
    round.finish()
    mark(round, round.agents[0], [0])
    portfolio = round.close()
    assert [row["reason"] for row in portfolio["ranking"]] == [
        "fits_budget",
        "over_budget",
        "equal_shares",
    ]
    for change in {"favourites_share": 99}, {"selection": "greedy"}, {"select": 1}:
        assert "a" not in ok(round.post("/what-if", change))["selected"]
    assert "was read as 50," in ok(round.post("/what-if", {"budget": "50.000"}))["notes"][0]
    assert [row["key"] for row in table(round, "favourites")] == ["a"]
    assert [row["favourites"] for row in table(round, "results")] == ["0", "0", "1"]
    assert "vote_type;approval" in round.get("/export/election.pb").text
    page = sqlite_server.http.get(f"/results/{round.id}").text
    for words in "From favourites: enough", "From the ranking, with", "they fund is settled":
        assert words in page
    assert_recounts(round)

    tools = Visitor(sqlite_server, round.link).get(f"/organizer/rounds/{round.id}/result")
    assert tools.href("Favourites as CSV").endswith("/export/favourites.csv")
    form = tools.follow("Try another budget")
    assert "The same projects" in form.press("Show what would be funded").text
    assert "Drops out" in form.press("Show what would be funded", favourites_share="50").text


def test_under_borda_a_lone_loss_among_skips_has_hardly_a_chance(sqlite_server):
    round = Round(sqlite_server, 4, 12, method="borda", select=1, min_agents=0)
    losses = []

    def judge(left, right):
        if "p000" in (left, right):
            if losses or "p001" not in (left, right):
                return None
            losses.append(left)
        return 0.99 if left > right else 0.01

    round.finish(judge)
    rows = {row["key"]: row for row in round.portfolio()["ranking"]}
    assert rows["p000"]["agents"] == 1
    assert rows["p000"]["chance"] <= 0.02
    assert rows["p003"]["chance"] >= 0.95
