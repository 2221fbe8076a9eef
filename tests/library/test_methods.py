"""`rank` on a round's own export, and on tables of scores."""

import re

import pytest
from typer.testing import CliRunner

import pairfund
from app.cli.main import cli
from app.services.exporting import exports
from pairfund.count.from_record import build_portfolio
from tests.count.played_rounds import played, withdraw

SCORES = "Reviewer;Proposal;Score\nann;a;4,5\nann;b;-1\nbo;a;3\nbo;b;2\nbo;b;4\nbo;c;\ncy;c;2\n"
SCORES += "Total;;14,5\n;Summe;14,5\n"


def export(record):
    if record.rules.method == "mean":
        header, rows = ("agent", "key", "value"), exports._estimates(record)
    else:
        header = "agent", "left", "right", "probability", "skip"
        rows = exports._judgments(record)
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("method", "pooling"),
    [
        *((name, None) for name in ("cyclic", "bradley_terry", "two_phase_bradley_terry")),
        *((name, None) for name in ("mean", "adaptive", "personal_adaptive")),
        ("personal_adaptive", "median"),
    ],
)
def test_a_rounds_export_gives_its_result(method, pooling):
    whole = played(method, **{"pooling": pooling} if pooling else {})
    for record in whole, withdraw(whole, 4):
        own = build_portfolio(record, final=True)
        result = pairfund.rank(export(record), select=3, method=method, pooling=pooling, seed=7)
        assert [row["key"] for row in result.rows] == [row.key for row in own.ranking]
        scores = [row.score for row in own.ranking]
        lacking = record is not whole and "withdrawn" in result.notes[-1]
        expected = pytest.approx(scores, abs=0.01 if lacking else 1e-8)
        assert [row["score"] for row in result.rows] == expected
        assert not any("schedule" in warning for warning in result.warnings)


def test_an_export_without_a_method_gets_a_note():
    rows = export(played("cyclic"))
    assert "give its `method`" in pairfund.rank(rows, select=3).notes[-1]
    assert "`method`" not in pairfund.rank(rows, select=3, method="cyclic").notes[-1]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("focused", "lacks what `method='focused'` ranks by: the waves"),
        *((name, "its sort") for name in ("quicksort", "two_phase_quicksort", "borda")),
        ("mean", "needs a table of agent, project and score"),
        ("adaptive", "needs their column"),
        ("best", "has no choice 'best'"),
    ],
)
def test_a_method_says_what_it_lacks(method, words):
    with pytest.raises(pairfund.PairfundError, match=re.escape(words)):
        pairfund.rank([{"winner": "a", "loser": "b"}], select=1, method=method)


def test_the_command_ranks_scores_by_their_mean():
    done = CliRunner().invoke(cli, ["rank", "-", "--select", "1"], SCORES)
    assert re.findall(r"\d +(\w) +([\d.]+) ", done.stdout) == [
        ("a", "3.75"),
        ("c", "2.00"),
        ("b", "1.00"),
    ]
    assert "Ignored row 7: there is no score." in done.stderr
    assert "Ignored 2 rows (9, 10): a total." in done.stderr
    assert "again in row 6. Their scores were averaged." in done.stderr


def test_scores_can_be_mapped_and_name_their_faults():
    rows = [{"who": 1, "what": "a", "stars": -1.125}, {"who": 1, "what": "b", "stars": 2}]
    options = {"select": 1, "agent": "who", "column": {"project": "what", "score": "stars"}}
    assert [row["score"] for row in pairfund.rank(rows, **options).rows] == [2, -1.125]
    for bad, words in ("good", "'good' is not a score"), (1e300, "is beyond"):
        with pytest.raises(pairfund.PairfundError, match=f"Row 3, .*{words}"):
            pairfund.rank([*rows, {"who": 2, "what": "a", "stars": bad}], **options)
    with pytest.raises(pairfund.PairfundError, match="needs pairs"):
        pairfund.rank(rows, **options, method="cyclic")
    with pytest.raises(pairfund.PairfundError, match="holds scores"):
        pairfund.fit(rows, column=options["column"])
