"""What stands in for a round's method when no answer could change what is funded."""

from pairfund.core.answers import Answers
from pairfund.core.arrays import Pair
from pairfund.core.methods.base import PersonalMethod, Setup


class Uncontested(PersonalMethod):
    """Nobody chooses it, so it is not in `METHODS`. Its ranking is only the round's lot."""

    label = "No vote needed"
    summary = "Every project that can be funded fits, so nobody is asked anything."
    for_crowds = True
    own_settings = ("projects_per_agent",)
    exact_questions = True
    fits_everything = False
    timing_leak = None

    def questions(self, setup: Setup) -> int:
        return 0

    def next_pairs(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int] = frozenset()
    ) -> list[Pair]:
        return []
