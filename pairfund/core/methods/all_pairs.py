"""Rule (d): one stage of all pairs, and a Bradley–Terry fit."""

import math
from itertools import combinations

from pairfund.core.arrays import Pair
from pairfund.core.methods.base import Evidence, Setup, StagedMethod


class AllPairs(StagedMethod):
    label = "Every pair"
    summary = "Everyone answers every pair, in one stage. For short lists."
    place = 8
    exact_questions = True
    most_stages = 1
    replays_answers = False

    def questions(self, setup: Setup) -> int:
        return math.comb(len(setup.active), 2)

    def next_stage(self, setup: Setup, evidence: Evidence) -> list[Pair]:
        return [] if evidence.stages else list(combinations(setup.active, 2))
