"""The crowd rule: each agent walks part of a random cycle of their own.

Agents are dealt in blocks of n, one for each of the n projects. A block lays the projects on a
freshly shuffled ring, and each agent zigzags (0, q, 1, q - 1, ...) through a window of it:

- A block's windows start once at every place. So at each question, every project is shown once
  on each side, wherever agents stop.
- Each window starts where the last one ended. So even a few agents see every project about
  equally often, and their answers connect.
- A zigzag's steps all differ in length, so a block repeats as few pairs as it can.
"""

import math

import numpy as np

from pairfund.core import lots
from pairfund.core.answers import Answers
from pairfund.core.arrays import Pair, unordered
from pairfund.core.methods.base import PersonalMethod, Setup, cycle, not_in, pairs_of

DEFAULT_QUESTIONS = 15


class Cyclic(PersonalMethod):
    label = "A few pairs each"
    summary = (
        "For any crowd. Each person answers pairs of their own and never waits. Together they "
        "cover every project alike."
    )
    place = 1
    for_crowds = True
    exact_questions = True
    printable = True
    timing_leak = None
    limits_questions = True

    def questions(self, setup: Setup) -> int:
        count = len(setup.active)
        return min(setup.questions or DEFAULT_QUESTIONS, count, math.comb(count, 2))

    def next_pairs(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int] = frozenset()
    ) -> list[Pair]:
        gone, length = setup.withdrawn | conflicts, _length(setup)
        order = own_cycle(setup, agent)
        pairs = cycle(order)[:length]
        if gone:
            # Pairs that bridge a gap come last, so that they displace none already on a screen.
            kept = [pair for pair in pairs if gone.isdisjoint(pair)]
            bridged = cycle([project for project in order if project not in gone])[:length]
            pairs = kept + not_in(set(map(unordered, kept)), bridged)
        # Responses about a project that has since gone still count as effort spent.
        return not_in(pairs_of(answers), pairs)[: max(0, length - len(answers))]


def own_cycle(setup: Setup, agent: int) -> list[int]:
    """Return every project, withdrawn or not, in the order in which this agent meets them."""
    count, length = setup.projects, _length(setup)
    block, turn = divmod(agent, count)
    start = turn * length + turn // (count // math.gcd(count, length))
    last = min(length, count - 1)
    steps = np.arange(count)
    steps[: last + 1 : 2] = np.arange(last // 2 + 1)
    steps[1 : last + 1 : 2] = np.arange(last, last // 2, -1)
    ring = lots.shuffled(count, setup.seed, lots.Purpose.CYCLE, block)
    order: list[int] = ring[(start + steps) % count].tolist()
    return order


def _length(setup: Setup) -> int:
    return min(setup.questions or DEFAULT_QUESTIONS, setup.projects)
