from collections import Counter

import numpy as np

from pairfund.core import lots
from pairfund.core.ranking import Ranking, order_by
from tests.core.ties import tied_at


def ranked(scores, seed=0, withdrawn=()):
    score = np.array(scores, dtype=float)
    return Ranking(*order_by(score, seed, withdrawn), score)


def test_unseen_projects_come_last_and_withdrawn_ones_nowhere():
    assert ranked([np.nan, -5, 9, 2], withdrawn={2}).order.tolist() == [3, 1, 0]


def test_only_a_tie_across_the_cut_is_reported():
    ranking = ranked([3, 1, 1, 0])
    assert [sorted(tied_at(ranking, select)) for select in (1, 2, 3, 4)] == [[], [1, 2], [], []]


def test_a_lot_and_not_rounding_error_breaks_a_tie():
    winners = Counter(ranked([0.1 + 0.2, 0.3, 0.3], seed).order[0] for seed in range(900))
    assert all(250 < winners[project] < 350 for project in range(3))


def test_lots_are_splitmix64_so_that_old_bundles_recount():
    # The generator's published first output for the seed 1234567.
    assert lots.draw(1234567) == 6457827717110365317
    by_draw = sorted(range(50), key=lambda index: lots.draw(7, 3, index))
    assert lots.shuffled(50, 7, 3).tolist() == by_draw
