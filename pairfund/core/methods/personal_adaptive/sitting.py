"""One agent's questions, from their responses as a set.

The *plan* is a series of batches, each chosen from the answers to those before it. Nothing says
in which order responses came, so the plan is replayed from its start, up to the first batch with
an open question. Answering within that batch changes nothing that it was chosen from.

A revised answer or a changed list can lead the replay elsewhere, and leave responses outside the
plan. They all still count. The agent then gets one pair at a time, chosen from all their answers.
"""

import math
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pairfund.core import lots
from pairfund.core.answers import Answers
from pairfund.core.arrays import Pair, unordered
from pairfund.core.methods.adaptive import counted, is_weighted
from pairfund.core.methods.adaptive.pair_choice import Belief
from pairfund.core.methods.adaptive.panel_model import Panel
from pairfund.core.methods.adaptive.planning import plan, pooled_belief
from pairfund.core.methods.base import Setup

BATCHES = 6
PLANNING_STEPS = 2
# After this many skips and no answer, the agent is taken not to know the project.
_MOST_SKIPS = 3

# A pair with its lower index first, and the probability that this one is better. None is a skip.
_Response = tuple[Pair, float | None]


class Sitting:
    """Inside, projects are numbered by their place among those that the agent may judge."""

    def __init__(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int]
    ) -> None:
        self._listed = [project for project in setup.active if project not in conflicts]
        place = {project: index for index, project in enumerate(self._listed)}
        lefts, rights = answers.left.tolist(), answers.right.tolist()
        self._responses: dict[Pair, float | None] = {}
        for left, right, chance in zip(lefts, rights, answers.probability.tolist(), strict=True):
            if left in place and right in place:
                # Rounded, so that the side on which a project stood leaves no trace.
                forward = round(chance if left < right else 1 - chance, 12)
                pair = unordered((place[left], place[right]))
                self._responses[pair] = None if math.isnan(chance) else forward
        # Responses about a project that has since gone still count as effort spent.
        spent = len(answers) - len(self._responses)
        self._cap = most_questions(setup, len({*place, *lefts, *rights})) - spent
        self._setup = own_setup(setup, agent, self._listed)

    def due(self) -> list[Pair]:
        if len(self._responses) >= self._cap or len(self._listed) < 2:
            return []
        planned, due = self._replay()
        if len(planned) < len(self._responses):
            due = list(self._batch(sorted(self._responses), BATCHES)[:1])
        return [(self._listed[low], self._listed[high]) for low, high in due]

    def goes_on(self) -> bool:
        """Return whether anything is due. That takes a plan only if skips leave nothing new."""
        if len(self._responses) >= min(self._cap, math.comb(len(self._listed), 2)):
            return False
        unknown = _unknown(tuple(self._responses.items()))
        asked = sum(map(unknown.isdisjoint, self._responses))
        return asked < math.comb(len(self._listed) - len(unknown), 2) or bool(self.due())

    def _replay(self) -> tuple[list[Pair], list[Pair]]:
        """Return planned pairs with a response, and those open in the first unfinished batch."""
        planned: list[Pair] = []
        number = 0
        while len(planned) < self._cap and (batch := self._batch(planned, number)):
            planned += [pair for pair in batch if pair in self._responses]
            if due := [pair for pair in batch if pair not in self._responses]:
                return planned, due
            number += 1
        return planned, []

    def _batch(self, known: list[Pair], number: int) -> tuple[Pair, ...]:
        responses = tuple((pair, self._responses[pair]) for pair in known)
        return planned_batch(self._setup, responses, number, self._cap - len(known))


def most_questions(setup: Setup, projects: int) -> int:
    return max(0, 2 * projects - 2) if setup.questions is None else setup.questions


def own_setup(setup: Setup, agent: int, listed: list[int]) -> Setup:
    """Return a round of the `listed` projects alone, with their share of the places or money."""
    seed = lots.draw(setup.seed, lots.Purpose.START, agent)
    own = Setup(len(listed), seed, pooling="log_odds")
    if setup.budget is None:
        share = len(listed) / max(1, len(setup.active))
        return replace(own, select=max(1, round((setup.select or 0) * share)))
    # A project that the whole budget cannot pay for takes no share of it.
    claims = [cost if cost <= setup.budget else 0 for cost in setup.costs]
    mine, everyone = (sum(claims[p] for p in some) for some in (listed, setup.active))
    budget = setup.budget * mine // max(1, everyone)
    # One that costs more than the list's share may still be funded, if it comes first.
    costs = (min(claims[p], budget) if claims[p] else setup.costs[p] for p in listed)
    return replace(own, budget=budget, costs=tuple(costs))


def _unknown(responses: tuple[_Response, ...]) -> frozenset[int]:
    answered = {p for pair, chance in responses if chance is not None for p in pair}
    skips = Counter(p for pair, _ in responses for p in pair if p not in answered)
    return frozenset(p for p in skips if skips[p] >= _MOST_SKIPS)


# Every question replays the same early batches.
@lru_cache(maxsize=256)
def planned_batch(
    setup: Setup, responses: tuple[_Response, ...], number: int, remaining: int
) -> tuple[Pair, ...]:
    setup = replace(setup, withdrawn=_unknown(responses))
    rows = ((0, *pair, np.nan if chance is None else chance) for pair, chance in responses)
    answers = counted(setup, Answers.of(rows))

    def believe() -> Belief:
        if len(answers) and is_weighted(setup, agents=1):
            return Panel(answers, setup.projects, min(number, PLANNING_STEPS)).belief
        return pooled_belief(setup, answers)

    size = math.ceil(remaining / (BATCHES - number)) if number < BATCHES else 1
    asked = {pair for pair, _ in responses}
    pairs = plan(setup, answers, asked, believe, stage=number, size=size, remaining=remaining)
    return tuple(map(unordered, pairs))
