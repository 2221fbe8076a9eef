"""What a result says in order to be understood: the money behind favourites, and ranges."""

from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from pairfund.core.answers import Estimates
from pairfund.core.arrays import floats, ints
from pairfund.count.from_record import build_portfolio
from tests.core.selection.test_equal_shares import marks
from tests.count.played_rounds import draft

SHARING = {"favourites": 3, "selection": "equal_shares"}


def counted(ballots, costs, **rules):
    record = replace(
        draft(count=len(costs), costs=costs, **SHARING, **rules), favourites=marks(ballots)
    )
    return build_portfolio(record, final=True)


def test_a_favourite_that_was_not_funded_says_what_its_supporters_had_left():
    ballots = [[0, 1]] * 18 + [[0]] * 2 + [[2]] * 5
    portfolio = counted(ballots, [2_000_000, 2_850_000, 4_000_000], budget=5_000_000)
    rows = {row.favourites: row for row in portfolio.ranking}
    assert (portfolio.share, rows[20].supporters) == ("2000.00", None)
    assert dict(rows[18].supporters) == {"had": "36000.00", "left": "18000.00"}
    assert rows[18].explanation.endswith(
        "Its 18 supporters' shares came to 36000.00. After paying for their other favourites they "
        "had 18000.00 left, which is less than it costs."
    )
    assert rows[5].explanation.endswith("came to 10000.00, which is less than it costs.")


@pytest.mark.parametrize("raise_shares", [False, True])
def test_what_supporters_had_left_is_always_too_little(raise_shares):
    chance, unfunded = Random(1), 0
    for _ in range(25):
        costs = [chance.randrange(100, 3_000) for _ in range(6)]
        ballots = [chance.sample(range(6), chance.randint(1, 3)) for _ in range(7)]
        portfolio = counted(ballots, costs, budget=6_000, raise_shares=raise_shares)
        share = Decimal(portfolio.share)
        assert not raise_shares or portfolio.share == portfolio.raised_shares.last
        for row in portfolio.ranking:
            assert bool(row.supporters) == (row.favourites > 0 and row.reason != "equal_shares")
            if row.supporters:
                unfunded += 1
                had, left = Decimal(row.supporters.had), Decimal(row.supporters.left)
                assert 0 <= had - row.favourites * share < Decimal("0.07")
                assert 0 <= left <= had
                assert left < Decimal(row.cost)
    assert unfunded > 25


def test_an_exclusive_group_is_not_blamed_on_the_supporters():
    record = draft(count=2, costs=[10, 10], budget=100, **SHARING)
    keys = [project.key for project in record.projects]
    record = replace(record, rules=replace(record.rules, exclusive_groups=[keys]))
    last = build_portfolio(replace(record, favourites=marks([[0], [0], [1]])), final=True).ranking[
        1
    ]
    assert (last.reason, last.supporters.left) == ("excluded_by_alternative", "0.33")
    assert "less than it costs" not in last.explanation


def test_a_means_range_stays_on_its_scale():
    values = Estimates(ints([0, 1] * 2), ints([0, 0, 1, 1]), floats([1, 4, 3, 5]))

    def intervals(**rules):
        record = replace(draft(count=2, method="mean", select=1, **rules), estimates=values)
        return [dict(row.interval) for row in build_portfolio(record, final=True).ranking]

    assert all(each["low"] < 1 and each["high"] > 5 for each in intervals())
    assert intervals(value_range=(1, 5)) == [{"low": 1, "high": 5}] * 2
