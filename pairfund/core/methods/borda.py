"""Rule (b): each agent's own quicksort, and the mean of their Borda points."""

import numpy as np

from pairfund.core.answers import Answers, Estimates
from pairfund.core.arrays import Pair, floats, ints
from pairfund.core.methods import sorting
from pairfund.core.methods.base import (
    Evidence,
    PersonalMethod,
    Setup,
    averaged_ranking,
    pairs_of,
    with_random_sides,
)
from pairfund.core.methods.quicksort import expected_comparisons
from pairfund.core.pooling import pool
from pairfund.core.ranking import Ranking


class Borda(PersonalMethod):
    label = "Sorting alone"
    summary = "Each person sorts the whole list and never waits. Their places are added up."
    place = 9
    pools_answers = False
    ranks_by_strength = False
    fits_everything = False
    replays_answers = True

    def questions(self, setup: Setup) -> int:
        return expected_comparisons(len(setup.active))

    def next_pairs(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int] = frozenset()
    ) -> list[Pair]:
        sort, _ = _own_sort(setup, agent, answers.take(~answers.involving(conflicts)), conflicts)
        return with_random_sides(sort.missing, setup.seed, agent)

    def rank(self, setup: Setup, evidence: Evidence) -> Ranking:
        agents: list[int] = []
        projects: list[int] = []
        points: list[float] = []
        for agent, answers in evidence.answers.by_agent():
            places = _own_places(setup, agent, answers, evidence.conflicts_of(agent))
            if len(places) > 1:
                # A shorter list is stretched over the same range, so that an agent's conflict
                # or early stop neither helps nor harms a project.
                stretch = (len(setup.active) - 1) / (len(places) - 1)
                agents += [agent] * len(places)
                projects += places
                points += [place * stretch for place in places.values()]
        return averaged_ranking(setup, Estimates(ints(agents), ints(projects), floats(points)))


def _own_sort(
    setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int]
) -> tuple[sorting.Sort, sorting.Chances]:
    chances = sorting.chances_of(pool(answers, setup.projects), pairs_of(answers))
    gone = setup.withdrawn | conflicts
    return sorting.quicksort(setup.shuffled(agent), chances, setup.seed, gone=gone), chances


def _own_places(
    setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int]
) -> dict[int, float]:
    sort, chances = _own_sort(setup, agent, answers, conflicts)
    judged = answers.take(~np.isnan(answers.probability))
    seen = {*judged.left.tolist(), *judged.right.tolist()}
    blocks = [kept for block in sort.blocks if (kept := [p for p in block if p in seen])]
    return sorting.places(sorting.tiers(blocks, chances))
