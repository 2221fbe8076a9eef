import pytest

import pairfund
from app.web.language import LANGUAGES
from tests.awards.rounds import closed_round, decide
from tests.client import ok
from tests.web.visitor import Visitor


def between(text, start, end):
    return text.partition(start)[2].partition(end)[0]


def test_the_result_shows_the_awards_and_where_they_differ(decided):
    page = Visitor(decided.server).get(f"/results/{decided.id}")
    assert "Projects funded4 of 6" in page.text
    funded = between(page.text, "What is funded ", "Where the awards differ")
    assert [key for key in "ABCDEF" if f"Study {key}" in funded] == ["A", "D", "E", "F"]
    differences = between(page.text, "Where the awards differ", "The decisions, in order")
    assert "Study A" not in differences
    assert "Study B Dropped out It dropped out after the count." in differences
    assert "the draw did not fund it. The count of the answers selected it." in differences
    assert "It was funded by a lottery. The count of the answers did not select it." in differences
    history = between(page.text, "The decisions, in order", "The rest of this page")
    assert "Study B has other funds." in history
    assert "4 1 6 2 5" in history
    assert "It dropped out after the count. In the count: Funded" in page.text
    assert "Ines" not in page.response.text
    files = (page.follow(f"Download the {name}").response.content for name in ("bundle", "dec"))
    assert pairfund.verify(next(files), decisions=next(files)).awards.digest in page.text


def test_a_page_that_was_cached_follows_each_decision(sqlite_server):
    round, visitor = closed_round(sqlite_server, listed=True), Visitor(sqlite_server)
    paths = f"/results/{round.id}", f"/r/{round.id}", f"/r/{round.id}/project?key=c"
    assert "after the count" not in visitor.get(paths[0]).text
    decide(round, "award", key="c", amount="150", reason="<b>Less</b> travel.")
    assert all("Funded in part" in visitor.get(path).text for path in paths)
    assert "<b>Less</b> travel." in visitor.get(paths[0]).text
    assert all("€950 of €1,000" in visitor.get(path).text for path in paths[:2])
    decide(round, "lottery", keys=["c", "d"])
    assert all("Funded in part" not in visitor.get(path).text for path in paths)
    assert all("Awaiting the draw" in visitor.get(path).text for path in paths)
    ok(round.patch("", {"public": False}))
    assert visitor.get(f"/results/{round.id}/decisions.json").status == 404


@pytest.mark.parametrize("language", sorted(LANGUAGES.keys() - {"en"}))
def test_the_decisions_are_translated(decided, language):
    text = Visitor(decided.server, language=language).get(f"/results/{decided.id}").text
    assert "4 1 6 2 5" in text
    assert [word for word in ("lottery", "Dropped", "the count") if word in text] == []


def test_the_table_of_results_has_the_awards_beside_the_count(decided, undecided):
    rows = {row["key"]: row for row in ok(decided.get("/export/results.json"))}
    assert [[rows[key][name] for name in ("selected", "awarded", "outcome")] for key in "acd"] == [
        [True, "500.00", "count"],
        [True, None, "lost_lottery"],
        [False, "200.00", "lottery"],
    ]
    assert "awarded" not in ok(undecided.get("/export/results.json"))[0]
