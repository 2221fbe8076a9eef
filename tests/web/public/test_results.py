import io
from types import SimpleNamespace
from typing import get_args

import pytest
from babel import Locale
from PIL import Image
from typer.testing import CliRunner

from app.cli.main import cli
from app.web.language import Formats
from app.web.public.charts import ranking_chart
from app.web.public.counts import dearer_rivals
from app.web.templating import environment
from pairfund.core.methods import METHODS
from pairfund.count.portfolio import FirmnessCode, Reason, WarningCode
from tests.client import Round, ok
from tests.web.rounds import crowded, priced
from tests.web.visitor import Visitor


def test_the_result_says_what_is_funded_and_why_and_its_bundle_verifies(server, tmp_path):
    round = crowded(server, priced(10), 40, budget=15_000, category_caps={"Parks": 3000})
    ok(round.withdraw("p/000&"))
    portfolio = round.close()
    page = Visitor(server, f"/results/{round.id}").page
    funded, _, rest = page.text.partition("What is funded")[2].partition("How firm")
    ranking = rest.partition("The full ranking")[2].partition("as a table")[0]
    for row in portfolio["ranking"]:
        assert (row["title"] in funded) == row["selected"]
        outcome = ranking.partition(row["title"])[2].split(maxsplit=1)[1]
        assert outcome.startswith("Funded" if row["selected"] else "Not funded")
    assert "the cap on “Parks” had €" in ranking
    assert "Cut line" in ranking
    assert "Withdrawn by the organizer Project 0 The organizer gave no public reason." in page.text
    assert portfolio["digest"] in page.text

    bundle = tmp_path / "bundle.json"
    bundle.write_bytes(page.follow("Download the bundle").response.content)
    verified = CliRunner().invoke(cli, ["verify", str(bundle)])
    assert portfolio["digest"] in verified.stdout


def test_only_the_organizer_sees_an_open_or_private_result(server):
    round = Round(server, public=False)
    round.finish()
    address = f"/results/{round.id}"
    agent, organizer = Visitor(server, round.agents[0].link), Visitor(server, round.link)
    unknown = agent.get("/results/r000000000000")
    assert (unknown.status, agent.get(address).text) == (404, unknown.text)
    assert "provisional" in organizer.get(address).text
    round.close()
    assert agent.get(address).text == unknown.text
    assert organizer.get(address).response.headers["cache-control"] == "no-store"

    settings = organizer.page.follow("Settings")
    settings.press("Save", public="on")
    kept = agent.get(address).response.headers
    held = {"If-None-Match": kept["etag"]}
    unchanged = agent.http.get(address, headers=held)
    assert unchanged.status_code == 304
    assert unchanged.headers["content-security-policy"] == kept["content-security-policy"]
    organizer.page.follow("Settings").press("Save", public=None)
    assert agent.http.get(address, headers=held).status_code == 404


def test_the_heat_map_and_its_table_follow_the_matrix_in_rank_order(sqlite_server):
    round = crowded(sqlite_server, priced(24), 30, select=5)
    order = [row["key"] for row in round.close()["ranking"]]
    matrix = ok(round.get("/matrix"))
    places = [matrix["keys"].index(key) for key in order]
    visitor = Visitor(sqlite_server, f"/results/{round.id}")
    assert "heat-map.png" in visitor.page.response.text
    image = Image.open(
        io.BytesIO(visitor.get(f"/results/{round.id}/heat-map.png").response.content)
    )
    pixels = image.convert("RGB").resize((24, 24), Image.Resampling.NEAREST)
    colours = {None: (255, 255, 255), 0: (0xA5, 0x57, 0x0F), 1: (0x11, 0x60, 0x5B)}
    seen = set()
    for y, row in enumerate(places):
        for x, column in enumerate(places):
            if (chance := matrix["probabilities"][row][column]) in colours:
                assert pixels.getpixel((x, y)) == colours[chance]
                seen.add(chance)
    assert seen == set(colours)

    table = visitor.page.follow("one project at a time").press("Show", rank="3").text
    for rank, column in enumerate(places, 1):
        if (chance := matrix["probabilities"][places[2]][column]) is not None:
            count = matrix["counts"][places[2]][column]
            assert f"{rank}. Project {int(order[rank - 1][2:5])}{chance:.0%}{count}" in table


@pytest.mark.parametrize("method", ["mean", "quicksort", "borda", "adaptive"])
@pytest.mark.parametrize("withdrawn", [1, 3])
def test_a_round_with_nothing_in_it_still_has_a_page(sqlite_server, method, withdrawn):
    round = Round(sqlite_server, priced(3), method=method, budget=1000)
    for project in priced(withdrawn):
        ok(round.withdraw(project["key"]))
    round.close()
    assert "No project could be funded" in Visitor(sqlite_server, f"/results/{round.id}").page.text


@pytest.mark.parametrize(
    ("funded", "cut", "exceptions"),
    [("1100", 2, False), ("11011000", 5, True), ("1100001", 2, True), ("0110", 3, True)],
)
def test_the_cut_line_best_separates_the_funded(funded, cut, exceptions):
    rows = [
        SimpleNamespace(rank=rank, selected=mark == "1", score=None, interval=None)
        for rank, mark in enumerate(funded, 1)
    ]
    chart = ranking_chart(SimpleNamespace(ranking=rows))
    assert (chart.cut, chart.has_exceptions) == (cut, exceptions)


def test_every_warning_reason_and_firmness_has_its_own_words():
    template = environment("de").get_template("public/words.html")
    words = template.make_module({"fmt": Formats(Locale("de"))})

    def coded(code):
        codes = dict.fromkeys(("code", "reason", "firmness_code"), code)
        english = dict.fromkeys(("message", "explanation", "firmness"), "FALLBACK")
        return SimpleNamespace(**codes, **english, count=2, available="1", cap="Parks", shares=None)

    warnings = [words.warning(coded(code)) for code in get_args(WarningCode)]
    reasons = [words.reason(coded(code), "EUR", ["A"]) for code in get_args(Reason)]
    firmness = [words.firmness(coded(code)) for code in get_args(FirmnessCode)]
    assert "FALLBACK" not in "".join(warnings + reasons + firmness)
    assert len(set(warnings + reasons)) == len(warnings + reasons)
    assert "FALLBACK" in words.warning(coded("a_future_code"))


def test_every_method_has_its_own_words():
    words = environment("en").get_template("public/words.html").module
    openings = {words.method(name).partition("The answers give")[0].strip() for name in METHODS}
    assert len(openings - {""}) == len(METHODS)


def test_the_result_can_be_quoted(sqlite_server):
    projects = [
        {"key": key, "title": key.title(), "cost": cost}
        for key, cost in (("swings", 40), ("pool", 90), ("bench", 30), ("kiosk", 70))
    ]
    round = Round(
        sqlite_server,
        projects,
        4,
        method="bradley_terry",
        panel=False,
        question="Which helps our street more?",
        budget=100,
        currency="EUR",
        selection="equal_shares",
        favourites=1,
    )
    worth = {"pool": 3, "bench": 2, "kiosk": 1, "swings": 1}
    for agent in round.agents[:2]:
        ok(agent.put("/favourites", {"keys": ["swings"]}))
    round.finish(lambda a, b: 0.5 if worth[a] == worth[b] else 0.9 if worth[a] > worth[b] else 0.1)
    round.close()
    result = Visitor(sqlite_server, f"/results/{round.id}").page
    assert "Voters were asked: Which helps our street more?" in result.text
    assert "Projects funded in this way: 1. They cost €40." in result.text
    assert "Settled by favourites" in result.text
    for title, account in {
        "Swings": "from their equal shares. A favourite of 2 voters. Preferred in 0 of 12 "
        "comparisons. Judged equal in 4 comparisons.",
        "Bench": "with what the favourites left. A favourite of 0 voters. Preferred in 8 of 12 "
        "comparisons. It has a better chance than “Pool”, which ranks higher, because it costs",
    }.items():
        assert account in result.text
        assert account in result.follow(title).text
    ok(round.patch("", {"language": "fr"}))
    assert 'lang="en" dir="auto">Pool' not in result.visitor.get(result.path).response.text
    german = Visitor(sqlite_server, result.path, language="de").page
    assert "€90" in result.text
    assert "€90" not in german.text


@pytest.mark.parametrize(
    ("higher", "lower", "by_cost"),
    [
        ({}, {}, True),
        ({"cost": "9"}, {}, False),
        ({"chance": 0.89}, {}, False),
        ({"key": "alternative"}, {}, False),
        ({"reason": "over_category_cap"}, {}, False),
        ({}, {"reason": "equal_shares"}, False),
        ({}, {"chance": None}, False),
        ({}, {"interval": SimpleNamespace(low=1.2, high=1.4)}, False),
        ({"reason": "over_budget"}, {"interval": SimpleNamespace(low=1.2, high=1.4)}, True),
    ],
)
def test_a_better_chance_is_put_down_to_cost_only_if_nothing_else_explains_it(
    higher, lower, by_cost
):
    def row(key, cost, chance, low, changes):
        interval = SimpleNamespace(low=low, high=low + 1)
        usual = {"key": key, "cost": cost, "chance": chance, "interval": interval}
        return SimpleNamespace(**usual | {"reason": "fits_budget", "selected": True} | changes)

    ranking = [row("dear", "100", 0.6, 1, higher), row("cheap", "9", 0.9, 0, lower)]
    rivals = dearer_rivals(SimpleNamespace(ranking=ranking, budget="200"), {"alternative"})
    assert rivals == ({"cheap": "dear"} if by_cost else {})
    assert dearer_rivals(SimpleNamespace(ranking=ranking, budget=None), ()) == {}
