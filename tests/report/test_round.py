"""The report for the council on a single round."""

from typing import get_args

import pytest

from app.services.report import wording
from pairfund.count.portfolio import Notice, WarningCode
from tests.client import Round, ok, refused
from tests.report.reading import cells, rows, summary, workbook
from tests.web.visitor import Visitor

TITLES = ["=1+1", "{=SUM(A1)}", "<r><t>x</r>", "https://example.org", "_x0041_", "<b>007</b>"]
COSTS = ["100", "900", "400", "300.50", "500", "50"]


@pytest.fixture(scope="module")
def round(sqlite_server):
    """Later projects are better. The best is withdrawn, and two cost more than is left."""
    projects = [
        {"key": f"p{index}", "title": title, "cost": cost}
        for index, (title, cost) in enumerate(zip(TITLES, COSTS, strict=True))
    ]
    settings = {"budget": "1000", "currency": "EUR", "method": "bradley_terry"}
    round = Round(
        sqlite_server, projects, 4, title="@Town", panel=False, timezone="Asia/Tokyo", **settings
    )
    round.finish(agents=round.agents[:3])
    why = {"reason": "The mayor’s cousin", "public_reason": "=Already built"}
    ok(round.post("/projects/p5/withdraw", why))
    round.close()
    return round


@pytest.fixture(scope="module")
def book(round):
    return workbook(round.get("/report.xlsx"))


def test_the_summary_gives_the_budget_and_the_totals(book):
    expected = {"Projects": 5, "Projects funded": 3, "People who voted": 3}
    expected |= {"Budget": 1000, "Cost of funded projects": 900.5, "Left over": 99.5}
    assert expected.items() <= summary(book).items()
    assert book["Summary"]["A1"].value == "@Town"


def test_times_are_in_the_rounds_zone(book, round):
    closed = ok(round.get())["closed_at"]
    assert summary(book)["Voting closed"].hour == (int(closed[11:13]) + 9) % 24


def test_each_project_is_listed_once_with_its_reason(book, round):
    assert rows(book["Funded projects"], "Rank", "Project", "Cost") == [
        *((1, TITLES[4], 500), (2, TITLES[3], 300.5), (5, TITLES[0], 100)),
        (None, "Total", 900.5),
    ]
    why = "It cost more than the budget had left."
    assert rows(book["Not funded"], "Project", "Why it is not funded", "Money left for it") == [
        (TITLES[2], why, 199.5),
        (TITLES[1], why, 199.5),
    ]
    assert rows(book["Withdrawn"], "Project", "Reason") == [(TITLES[5], "=Already built")]
    assert rows(book["Digests"], "Round id", "Digest") == [(round.id, round.portfolio()["digest"])]
    assert rows(book["Turnout"], "Voted", "Turnout") == [(3, 0.75)]


def test_no_text_becomes_a_formula_or_a_link_and_no_private_reason_is_shown(book):
    everything = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in everything if cell.data_type == "f" or cell.hyperlink] == []
    assert not any("cousin" in str(cell.value) for cell in everything)


def test_money_has_a_format_and_room(book):
    sheet = book["Funded projects"]
    cost = cells(sheet)[0]["Cost"]
    assert cost.number_format == "#,##0.00 [$EUR]"
    assert sheet.column_dimensions[cost.column_letter].width > len("900.50 EUR")


def test_the_page_says_the_same(round, sqlite_server):
    page = Visitor(sqlite_server, round.link).page.follow("Result").follow("Report")
    for words in (*TITLES, "€900.50", "€199.50", "75.0%", round.portfolio()["digest"]):
        assert words in page.text
    assert "<b>007" not in page.response.text
    assert "cousin" not in page.text
    assert summary(workbook(page.follow("Excel").response))["Left over"] == 99.5


def test_a_tie_is_a_close_call_and_columns_without_values_are_left_out(sqlite_server):
    round = Round(sqlite_server, 3, 2, select=1, method="bradley_terry")
    round.finish(lambda left, right: 0.5)
    round.close()
    book = workbook(round.get("/report.xlsx"))
    close = rows(book["Close calls"], "Outcome", "Why it is close")
    assert [outcome for outcome, _ in close] == ["Funded", "Not funded", "Not funded"]
    assert all("a lot decided" in why for _, why in close)
    assert [*cells(book["Funded projects"])[0]] == ["Rank", "Project", "Id", "Why it is funded"]
    assert "Budget" not in summary(book)


def test_an_amount_that_excel_would_round_is_text(sqlite_server):
    projects = [{"key": k, "title": k, "cost": "49999999999999.99"} for k in "ab"]
    round = Round(sqlite_server, projects, budget="100000000000000", currency="USD")
    book = workbook(round.get("/report.xlsx"))
    assert summary(book)["Cost of funded projects"] == "99,999,999,999,999.98 USD"


def test_it_is_provisional_until_closing_and_never_breaks_a_seal(sqlite_server):
    round = Round(sqlite_server, open=False)
    refused(round.get("/report.xlsx"), 409, "round_not_open")
    ok(round.post("/open"))
    for sheet in workbook(round.get("/report.xlsx")):
        assert any(str(row[0]).startswith("Provisional") for row in sheet.values), sheet.title
    sealed = Round(sqlite_server, sealed=True)
    sealed.finish(agents=sealed.agents[:2])
    refused(sealed.get("/report.xlsx"), 403, "results_hidden")
    sealed.close()
    ok(sealed.post("/erase-names"))
    assert summary(workbook(sealed.get("/report.xlsx")))["People who voted"] == 2


def test_every_warning_has_the_reports_own_words():
    for code in {*get_args(WarningCode)} - wording.CLOSE_CALLS.keys():
        worded = wording.warning(Notice(code=code, message="An agent.", projects=[], count=1200))
        assert "agent" not in worded.lower()
    excused = Notice(code="agents_excused", message="", projects=[], count=1200)
    assert "excused: 1,200." in wording.warning(excused)
