"""What a voter reads about their ballot and their favourites after closing."""

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from tests.client import ok
from tests.sealed.rounds import sealed
from tests.web.visitor import Visitor

COSTS = {"Library": 20_000, "Pool": 28_500, "Bridge": 40_000, "Mural": 500}
PROJECTS = [
    {"key": f"p{n}", "title": title, "cost": cost} for n, (title, cost) in enumerate(COSTS.items())
]


@pytest.fixture(scope="module")
def closed(sqlite_server):
    round = sealed(sqlite_server, projects=PROJECTS, agents=5, budget=50_000, currency="EUR")
    first, *_, last = round.agents
    answers = iter([0.1, 0.7, 0.5, None])
    given = first.answer_queue(lambda *_: next(answers))
    for agent in round.agents[:4]:
        ok(agent.put("/favourites", {"keys": ["p0", "p1"] if agent.id > first.id else ["p0"]}))
    ok(last.put("/favourites", {"keys": ["p2"]}))
    (idle,) = round.invite(count=1)
    idle.queue()
    receipts = [ok(agent.get("/receipt"))["receipt"] for agent in (first, idle)]
    round.close()
    return round, given, receipts


def test_verify_shows_a_ballot_in_titles_and_words(closed, tmp_path):
    round, given, (receipt, empty) = closed
    path = tmp_path / "bundle.json"
    path.write_bytes(round.get("/bundle").content)
    shown = CliRunner().invoke(cli, ["verify", str(path), "--receipt", receipt]).output
    titles = {project["key"]: repr(project["title"]) for project in PROJECTS}
    lines = [
        "You chose {1} over {0} (very sure).",
        "You chose {0} over {1} (fairly sure).",
        "You found {0} and {1} about equal.",
        "You could not judge {0} against {1}.",
    ]
    for line, (left, right, _) in zip(lines, given, strict=True):
        assert line.format(titles[left], titles[right]) in shown
    assert "Favourites: 'Library'" in shown
    assert "Share:     10000.00 for each of 5 agents" in shown
    missing = CliRunner().invoke(cli, ["verify", str(path), "--receipt", empty])
    assert (missing.exit_code, "nothing to count" in missing.output) == (1, True)


def test_the_result_page_accounts_for_the_shares_and_for_an_empty_ballot(closed):
    round, _, (_, empty) = closed
    page = Visitor(round.server).get(f"/results/{round.id}")
    text = " ".join(page.text.split())
    assert "Each share was €10,000." in text
    assert (
        "At €10,000 each, its supporters’ shares came to €30,000. After paying for their other "
        "favourites, they had €15,000 left. That is less than its cost of €28,500."
    ) in text
    assert "came to €10,000. That is less than its cost of €40,000." in text
    assert "This ballot has nothing to count" in page.press("Show my ballot", receipt=empty).text
