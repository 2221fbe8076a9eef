"""Stages that ask where the portfolio is still in doubt."""

import math

import numpy as np

from pairfund.core.answers import Answers
from pairfund.core.arrays import Pair
from pairfund.core.bradley_terry import Fit
from pairfund.core.methods.adaptive.pair_choice import Belief
from pairfund.core.methods.adaptive.panel_model import Panel
from pairfund.core.methods.adaptive.planning import groups, plan, pooled_belief
from pairfund.core.methods.base import Evidence, Setup, StagedMethod, fitted_ranking
from pairfund.core.pooling import Pooled
from pairfund.core.ranking import Ranking, order_by

STAGES = 6

# Beyond a panel, averaging does the work of weighting. The second limit, on agents × projects³,
# keeps a ranking quick enough to repeat without each agent in turn.
PANEL_AGENTS = 30
PANEL_WORK = 16_000_000
RANKING_STEPS = 7
PLANNING_STEPS = 3


class Adaptive(StagedMethod):
    label = "A panel in stages"
    summary = (
        "Everyone answers the same pairs in up to six stages, each asking where the choice is "
        "still in doubt. A stage waits for the slowest member."
    )
    place = 4
    default_pooling = "log_odds"
    limits_questions = True
    most_stages = STAGES

    def questions(self, setup: Setup) -> int:
        return min(_cap(setup), math.comb(len(setup.active), 2))

    def rank(self, setup: Setup, evidence: Evidence) -> Ranking:
        answers, pooled = counted(setup, evidence.answers), evidence.pooled(setup)
        if not is_weighted(setup, len(np.unique(answers.agent))):
            return fitted_ranking(setup, pooled)
        panel = Panel(answers, setup.projects, RANKING_STEPS)
        return weighted_ranking(setup, answers, pooled, panel)

    def next_stage(self, setup: Setup, evidence: Evidence) -> list[Pair]:
        stage, asked = len(evidence.stages), evidence.asked
        remaining = _cap(setup) - len(asked)
        if stage >= STAGES or remaining <= 0:
            return []
        answers = counted(setup, evidence.answers)

        def believe() -> Belief:
            if is_weighted(setup, len(np.unique(answers.agent))):
                return Panel(answers, setup.projects, min(stage, PLANNING_STEPS)).belief
            return pooled_belief(setup, answers)

        size = math.ceil(remaining / (STAGES - stage))
        return plan(setup, answers, asked, believe, stage=stage, size=size, remaining=remaining)


def weighted_ranking(setup: Setup, answers: Answers, pooled: Pooled, panel: Panel) -> Ranking:
    value, prior_sd = panel.log_odds()
    seen = np.bincount(np.r_[pooled.first, pooled.second], minlength=setup.projects) > 0
    score = np.where(seen, value - value[seen].mean(), np.nan)
    group = np.full(setup.projects, -1)
    group[seen] = np.unique(groups(setup.projects, answers)[seen], return_inverse=True)[1]
    result = Fit(score, True, panel.steps, group, prior_sd)
    order, tier = order_by(score, setup.seed, setup.withdrawn)
    return Ranking(order, tier, score, fit=result, pooled=pooled, weighted=True)


def counted(setup: Setup, answers: Answers) -> Answers:
    """Return the answers without skips, and without those about a withdrawn project."""
    rows = ~np.isnan(answers.probability)
    if setup.withdrawn:
        rows &= ~answers.involving(setup.withdrawn)
    return answers.take(rows)


def is_weighted(setup: Setup, agents: int) -> bool:
    fits = 0 < agents <= PANEL_AGENTS and agents * setup.projects**3 <= PANEL_WORK
    return fits and setup.pooling == "log_odds"


def _cap(setup: Setup) -> int:
    """Return the most questions that an agent is asked.

    Withdrawn projects count, since the questions about them may have been asked already.
    """
    return 2 * setup.projects - 2 if setup.questions is None else setup.questions
