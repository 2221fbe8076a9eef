"""A count's codes as short sentences for a table. Amounts go in columns of their own."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.services.round_settings import VoterSettings, is_for_panel
from pairfund.count.portfolio import Notice, Portfolio, RankedProject, WarningCode


@dataclass(frozen=True)
class Labels:
    """The words that differ between a town's report and a panel's. The rest suit both."""

    heading: str
    event: str
    people: str
    took_part: str


def labels_for(round: VoterSettings) -> Labels:
    if is_for_panel(round):
        return Labels("Report on the review", "Review", "Reviewers", "answered")
    return Labels("Report for the council", "Voting", "Voters", "voted")


_REASONS = {
    "within_select": "It ranked high enough for a place.",
    "below_cut": "Other projects took every place.",
    "fits_budget": "It fitted the budget at its rank.",
    "over_budget": "It cost more than the budget had left.",
    "over_category_cap": "It cost more than the cap on “{cap}” had left.",
    "excluded_by_alternative": "An alternative was funded instead: {rivals}.",
    "in_best_combination": "It is in the combination with the most benefit.",
    "not_in_best_combination": "No combination with it brings more benefit.",
    "equal_shares": "People’s favourites paid for it.",
    "too_few_agents": "Too few people judged it, so it came after the others.",
}
# The warnings that say that a project's outcome could have gone the other way.
CLOSE_CALLS: dict[WarningCode, str] = {
    "tie_at_cut": "It was tied, and a lot decided.",
    "close_call": "Other people could well have decided it the other way.",
    "depends_on_one_agent": "Leaving out one person could change it.",
}
_WARNINGS: dict[WarningCode, str] = {
    "no_answers": "No answer counts, so the order was drawn by lot.",
    "unseen_projects": "Nobody judged these projects, so they come last, in an order drawn by lot.",
    "ranked_by_favourites": "Nobody compared any projects, so favourites decide the ranking.",
    "thin_evidence": "Too few people judged these projects, so they come after the others, "
    "whatever their scores. People needed: {count:,}.",
    "disconnected_groups": "No answer links these projects to the others, so their place among "
    "the others is a guess.",
    "undefeated": "Every comparison between these projects and the rest went the same way. The "
    "order stands, but the size of the gap means little.",
    "not_converged": "The calculation stopped before it settled, so the scores are approximate.",
    "schedule_unfinished": "Not all of the planned questions were answered. This is the best "
    "result from the answers that were given.",
    "unanswered_pairs": "Some planned comparisons between these projects got no answer.",
    "single_agent": "Only one person’s answers count, so nothing shows how firm the result is.",
    "side_bias": "One position on the screen was chosen more often than chance explains.",
    "constant_agents": "People who gave the same answer every time: {count:,}. Their answers "
    "count in full.",
    "not_proven_optimal": "This combination keeps to all the limits, but the search stopped "
    "before proving it the best.",
    "weighted_answers": "This method weighs answers. A person counts for more where they are sure, "
    "consistent and close to the rest of the panel.",
    "stages_ended_early": "Stages that the organizer ended without waiting for every answer: "
    "{count:,}.",
    "agents_unfinished": "Panel members who left some or all of their questions open: {count:,}.",
    "agents_excused": "People whom the organizer excused: {count:,}. Their answers count.",
}


def reason(row: RankedProject, portfolio: Portfolio, titles: Mapping[str, str]) -> str:
    if portfolio.uncontested and row.selected:
        return "It needed no vote, because there was enough for it."
    if portfolio.uncontested and row.reason == "over_budget":
        return "It cost more than the whole budget."
    if row.reason not in _REASONS:
        return row.explanation
    rivals = ", ".join(f"“{titles[key]}”" for key in row.blocked_by)
    return _REASONS[row.reason].format(cap=row.cap, rivals=rivals)


def warning(notice: Notice) -> str:
    """Word a warning that is not a close call. Its projects go in the next column."""
    return _WARNINGS[notice.code].format(count=notice.count or 0)


def rule(portfolio: Portfolio) -> str:
    """Say how the ranking, and any favourites, decided what is funded."""
    shared = "places" if portfolio.budget is None else "budget"
    if portfolio.shares:
        return (
            f"Each person had an equal share of {portfolio.shares.percent}% of the {shared} for "
            "their favourites (the Method of Equal Shares). The rest went down the ranking."
        )
    if portfolio.selection == "optimal":
        return "Of the combinations that fit the budget, the one with the most benefit is funded."
    if portfolio.budget is None:
        return "The places went to the highest-ranked projects."
    return "The money went down the ranking. A project that did not fit was passed over."
