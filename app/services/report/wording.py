"""A count's codes as short sentences for a table. Amounts go in columns of their own."""

from collections.abc import Mapping

from pairfund.count.portfolio import Notice, Portfolio, RankedProject, WarningCode

_REASONS = {
    "within_select": "It ranked high enough for a place.",
    "below_cut": "Other projects took every place.",
    "fits_budget": "It fitted the budget at its rank.",
    "over_budget": "It cost more than the budget had left.",
    "over_category_cap": "It cost more than the cap on “{cap}” had left.",
    "excluded_by_alternative": "An alternative was funded instead: {rivals}.",
    "in_best_combination": "It is in the combination with the most benefit.",
    "not_in_best_combination": "No combination with it brings more benefit.",
    "equal_shares": "Voters’ favourites paid for it.",
    "too_few_agents": "Too few voters judged it, so it came after the others.",
}
# The warnings that say that a project's outcome could have gone the other way.
CLOSE_CALLS: dict[WarningCode, str] = {
    "tie_at_cut": "It was tied, and a lot decided.",
    "close_call": "Other voters could well have decided it the other way.",
    "depends_on_one_agent": "Leaving out one voter could change it.",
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
    """Return a warning's own sentence, which holds no user's text, in a council's terms."""
    message = notice.message
    for term, word in (("agent", "voter"), ("Agent", "Voter"), ("portfolio", "result")):
        message = message.replace(term, word)
    return message


def rule(portfolio: Portfolio) -> str:
    """Say how the ranking, and any favourites, decided what is funded."""
    shared = "places" if portfolio.budget is None else "budget"
    if portfolio.shares:
        return (
            f"Each voter had an equal share of {portfolio.shares.percent}% of the {shared} for "
            "their favourites (the Method of Equal Shares). The rest went down the ranking."
        )
    if portfolio.selection == "optimal":
        return "Of the combinations that fit the budget, the one with the most benefit is funded."
    if portfolio.budget is None:
        return "The places went to the highest-ranked projects."
    return "The money went down the ranking. A project that did not fit was passed over."
