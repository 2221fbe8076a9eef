"""Counting and recounting a round that asked nothing."""

import zlib
from dataclasses import replace

import pytest

from pairfund.core.answers import Answers
from pairfund.core.methods import METHODS
from pairfund.core.record import Project, Record, Rules
from pairfund.count.bundle_writer import write_bundle
from pairfund.count.from_record import build_matrix, build_portfolio
from pairfund.count.recount import recount
from pairfund.errors import InvalidInput


def record_of(costs, method="cyclic", **rules):
    projects = [Project(f"p{n}", f"Project {n}", cost=cost) for n, cost in enumerate(costs)]
    return Record(Rules(method, 7, **{"budget": 100, "uncontested": True} | rules), projects)


def recounted(record):
    bundle = write_bundle(record, build_portfolio(record, final=True))
    return recount(b"".join(map(zlib.decompress, bundle.parts))).portfolio


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("costs", [[100], [30, 30, 40]])
def test_all_that_fits_is_funded_without_warnings(method, costs):
    record = record_of(costs, method)
    portfolio = recounted(record)
    assert len(portfolio.selected) == len(build_matrix(record).keys) == len(costs)
    assert portfolio.everything_fitted
    assert portfolio.uncontested
    assert not portfolio.warnings


@pytest.mark.parametrize(
    "rules", [{}, {"selection": "optimal"}, {"selection": "equal_shares", "favourites": 2}]
)
def test_only_a_project_above_the_whole_budget_is_left_out(rules):
    portfolio = recounted(record_of([40, 101, 60], **rules))
    assert sorted(portfolio.selected) == ["p0", "p2"]
    assert portfolio.everything_fitted is False
    (left_out,) = (row for row in portfolio.ranking if not row.selected)
    assert "more than the whole budget" in left_out.explanation
    assert recounted(record_of([101], **rules)).selected == []


def test_a_round_whose_one_project_was_withdrawn_funds_nothing():
    record = replace(record_of([]), projects=[Project("p", "P", cost=1, withdrawn=1)])
    portfolio = recounted(record)
    assert (portfolio.withdrawn, portfolio.everything_fitted) == (["p"], False)


@pytest.mark.parametrize(
    "record",
    [
        record_of([60, 60]),
        record_of([10, 10], exclusive_groups=[["p0", "p1"]]),
        record_of([10, 10], budget=None, select=1),
        replace(record_of([10, 10]), answers=Answers.of([(0, 0, 1, 0.9)])),
    ],
)
def test_a_recount_refuses_a_contest_that_is_marked_as_none(record):
    with pytest.raises(InvalidInput, match="marked as uncontested"):
        recounted(record)
