"""The crowd rule that leans toward close calls: queues drawn by the exposures of a wave.

A queue follows from the seed, the seat and that seat's wave, so nobody waits. `waves` says how
long a wave lasts, `dealing` draws its queues, and `weights` makes up for its leaning in the count.
`pairfund.core.wave_plan` plans the next one.
"""

import itertools
import math
from collections.abc import Iterator

from pairfund.core import lots
from pairfund.core.answers import Answers
from pairfund.core.arrays import Pair, ints, unordered
from pairfund.core.methods.base import PersonalMethod, Setup, not_in, pairs_of
from pairfund.core.methods.focused.dealing import deal
from pairfund.core.methods.focused.waves import queue_length, wave_of

# After this many deals, so few projects are left to an agent that exposures no longer matter.
_DEALS = 4


class Focused(PersonalMethod):
    label = "A few pairs each, leaning to close calls"
    summary = (
        "For a large crowd. Projects whose funding is in doubt are shown more often, so fewer "
        "questions are needed."
    )
    place = 2
    for_crowds = True
    exact_questions = True
    printable = True
    in_waves = True
    timing_leak = "waves"
    limits_questions = True

    def questions(self, setup: Setup) -> int:
        return min(queue_length(setup), math.comb(len(setup.active), 2))

    def next_pairs(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int] = frozenset()
    ) -> list[Pair]:
        """Return the first usable pairs of a sequence that no withdrawal or conflict changes.

        So a replacement comes last, and displaces no pair that is already on a screen.
        """
        gone, length = setup.withdrawn | conflicts, queue_length(setup)
        possible = min(length, math.comb(setup.projects - len(gone), 2))
        queue: dict[Pair, Pair] = {}
        candidates = _candidates(setup, agent, gone)
        while len(queue) < possible:
            pair = next(candidates)
            if pair[0] != pair[1] and gone.isdisjoint(pair):
                queue.setdefault(unordered(pair), pair)
        # Responses about a project that has since gone still count as effort spent.
        return not_in(pairs_of(answers), queue.values())[: max(0, length - len(answers))]


def _candidates(setup: Setup, seat: int, gone: frozenset[int]) -> Iterator[Pair]:
    wave = wave_of(setup, seat)
    for attempt in range(_DEALS):
        left, right = deal(setup, wave, ints([seat]), attempt)
        yield from zip(left[0].tolist(), right[0].tolist(), strict=True)
    order = lots.shuffled(setup.projects, setup.seed, lots.Purpose.SPARE, seat).tolist()
    yield from itertools.combinations([p for p in order if p not in gone], 2)
