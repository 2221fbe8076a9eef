"""A portfolio's warnings: a stable code, an English sentence and the projects concerned."""

from collections.abc import Iterator

import numpy as np

from pairfund.core.arrays import Ints
from pairfund.core.record import Record
from pairfund.core.tally import Tally
from pairfund.core.uncertainty import missing_evidence
from pairfund.core.uncertainty.diagnostics import Sides, Swing
from pairfund.core.uncertainty.intervals import Firmness
from pairfund.count.portfolio import Notice, Portfolio, WarningCode

# A project is a close call if the other outcome has at least this chance.
CLOSE = 0.2

_ANSWERS_MISSING = ("ranked_by_favourites", "no_answers", "schedule_unfinished")

_MESSAGES: dict[WarningCode, str] = {
    "no_answers": "No answer counts, so the order is only a lot drawn from the round's seed.",
    "tie_at_cut": "The answers leave projects tied, and a lot drawn from the round's seed "
    "decided which of them are selected.",
    "unseen_projects": "The ranking has no answer about {projects}, placed last in an order "
    "drawn by lot.",
    "ranked_by_favourites": "No pair has a counted answer, so projects are ranked by their number "
    "of favourites.",
    "thin_evidence": "Fewer than {agents} judged {projects}. Such a project ranks after those "
    "that enough agents judged, whatever its score.",
    "disconnected_groups": "The projects fall into {groups} that no answer links. A weak prior "
    "puts them on one scale, so the order between groups is a guess.",
    "undefeated": "Every comparison between {projects} and the rest went one way outright. A "
    "weak prior keeps the strengths finite, so the size of those gaps means little.",
    "not_converged": "The fit stopped before it converged, so the strengths are approximate.",
    "schedule_unfinished": "The schedule has not finished. This is the best portfolio from the "
    "answers so far.",
    "unanswered_pairs": "Finished stages left {pairs} without a counted answer.",
    "close_call": "For {projects}, other agents could well have given the opposite outcome.",
    "single_agent": "Only one agent's answers count, so nothing shows how firm the result is.",
    "depends_on_one_agent": "The portfolio would differ without one agent. That is true of "
    "{agents}.",
    "side_bias": "Agents favoured the project on the {side} more often than chance explains.",
    "constant_agents": "The same answer came every time from {agents}. Those answers count in "
    "full.",
    "not_proven_optimal": "The solver stopped before it proved this combination the best. It "
    "keeps to the budget, the caps and the exclusive groups.",
    "weighted_answers": "This method weighs answers: an agent counts for more where they are "
    "sure, consistent and near the rest of the panel. With mean or median pooling it does not.",
    "stages_ended_early": "The organizer ended {stages} early, without waiting for every answer.",
    "agents_unfinished": "On this panel, {agents} left some or all of their questions open.",
    "agents_excused": "The organizer excused {agents}. Any answers that they gave count.",
}


def notices(
    record: Record,
    tally: Tally,
    firmness: Firmness | None,
    sides: Sides,
    constant: Ints,
    swings: list[Swing] | None,
) -> Iterator[Notice]:
    """Yield the warnings that apply, the gravest first."""
    if record.rules.uncontested:
        return
    ranking, chosen = tally.ranking, tally.portfolio.chosen
    order = ranking.order

    def notice(code: WarningCode, projects: Ints = order[:0], count: int | None = None) -> Notice:
        listed = order[np.isin(order, projects)].tolist()
        message = _MESSAGES[code].format(
            projects=_counted(len(listed), "project"),
            side="left" if (sides.left_share or 0) > 0.5 else "right",
            **_nouns(count or 0),
        )
        keys = [record.projects[project].key for project in listed]
        return Notice(code=code, message=message, projects=keys, count=count)

    if tally.ranked_by_favourites:
        yield notice("ranked_by_favourites")
    elif not len(tally.agents):
        yield notice("no_answers")
    if (sorts := missing_evidence.unfinished_sorts(tally)) or missing_evidence.stages_unfinished(
        record, tally
    ):
        yield notice("schedule_unfinished", count=sorts or None)
    if len(tied := tally.tied_at_cut()):
        yield notice("tie_at_cut", tied)
    if len(unseen := order[np.isnan(ranking.score[order])]) and not tally.ranked_by_favourites:
        yield notice("unseen_projects", unseen)
    if tally.thin.any():
        yield notice("thin_evidence", np.flatnonzero(tally.thin), tally.min_agents)
    groups, outside = missing_evidence.outside_main_group(tally)
    if groups > 1:
        yield notice("disconnected_groups", outside, groups)
    if len(extreme := missing_evidence.undefeated(tally)):
        yield notice("undefeated", extreme)
    if ranking.fit is not None and not ranking.fit.converged:
        yield notice("not_converged")
    if not tally.portfolio.proven:
        yield notice("not_proven_optimal")
    if len(pairs := missing_evidence.unanswered_pairs(tally)):
        yield notice("unanswered_pairs", pairs.ravel(), len(pairs))
    if len(tally.agents) == 1:
        yield notice("single_agent")
    if swings:
        moved = np.concatenate([side for swing in swings for side in (swing.added, swing.removed)])
        yield notice("depends_on_one_agent", moved, len(swings))
    if firmness is not None:
        close = np.flatnonzero(np.abs(firmness.chance - chosen).round(9) >= CLOSE)
        if len(close):
            yield notice("close_call", close)
    if sides.biased:
        yield notice("side_bias")
    if len(constant):
        yield notice("constant_agents", count=len(constant))
    if ranking.weighted:
        yield notice("weighted_answers")


def participation_notices(*, ended_early: int, unfinished: int, excused: int) -> list[Notice]:
    """Return the warnings that take a roll and a log, which no record has."""
    counts: dict[WarningCode, int] = {
        "stages_ended_early": ended_early,
        "agents_unfinished": unfinished,
        "agents_excused": excused,
    }
    return [
        Notice(code=code, message=_MESSAGES[code].format(**_nouns(count)), projects=[], count=count)
        for code, count in counts.items()
        if count
    ]


def with_participation(portfolio: Portfolio, added: list[Notice]) -> Portfolio:
    """Return the portfolio with these warnings right after any that say answers are missing."""
    own = portfolio.warnings
    graver = sum(each.code in _ANSWERS_MISSING for each in own)
    return portfolio.model_copy(update={"warnings": [*own[:graver], *added, *own[graver:]]})


def _nouns(count: int) -> dict[str, str]:
    return {f"{noun}s": _counted(count, noun) for noun in ("group", "pair", "agent", "stage")}


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
