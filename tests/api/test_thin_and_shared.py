"""Thin evidence and Equal Shares, from the API's settings to its pages and files."""

import csv
import io

from tests.client import Round, ok, refused, warning_codes
from tests.recounts import assert_recounts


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
    assert "Too few voters judged it" in page
    assert "Voters needed: 2." in page
    assert_recounts(round)
