"""Sharing 20 questions among a person's ballots."""

import random

import pytest

from app.services.lifecycle.question_shares import Demand, share_questions


@pytest.mark.parametrize(
    ("ballots", "expected"),
    [
        ([("", 20)], [20]),
        ([("a", 20), ("b", 3)], [20, 3]),
        ([("", 20), ("a", 20), ("b", 20)], [10, 10, 10]),
        ([("", 20), ("", 20), ("a", 20), ("a", 20)], [5, 5, 5, 5]),
        ([("", 4), ("a", 20)], [4, 16]),
        ([("", 20), ("a", 0), ("b", 0)], [20, 0, 0]),
        ([("", 20), ("a", 20), ("b", 20), ("c", 1)], [13, 7, 7, 1]),
        ([("", 14, True), ("a", 20)], [14, 6]),
    ],
)
def test_typical_cities(ballots, expected):
    assert share_questions([Demand(*ballot) for ballot in ballots]) == expected


def test_nobody_gets_much_more_than_twenty_and_no_contest_goes_unasked():
    lots = random.Random(1)
    for _ in range(200):
        names = [""] * lots.randint(0, 3) + [
            d for d in "abcdefg" for _ in range(lots.randint(1, 2))
        ]
        ballots = [Demand(name, lots.choice([0, 1, 3, 5, 20, 20])) for name in names]
        shares = list(zip(ballots, share_questions(ballots), strict=True))
        assert all(min(1, b.most) <= share <= b.most for b, share in shares)
        for district in "abcdefg":
            assert sum(share for b, share in shares if b.district in ("", district)) <= 25
