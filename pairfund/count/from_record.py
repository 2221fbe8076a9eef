"""A record's portfolio and matrix, with projects named by key and amounts as decimals."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np

from pairfund.core.bradley_terry import Solver
from pairfund.core.money import format_minor
from pairfund.core.record import Record
from pairfund.core.selection.verdicts import explain
from pairfund.core.tally import Tally
from pairfund.core.uncertainty import diagnostics
from pairfund.core.uncertainty.intervals import Firmness, firmness_of
from pairfund.count.portfolio import (
    Diagnostics,
    FirmnessCode,
    Interval,
    Matrix,
    Portfolio,
    Preferred,
    RaisedShares,
    RankedProject,
    Reason,
    Shares,
    Supporters,
    Swing,
)
from pairfund.count.warnings import notices

_EXPLANATIONS: dict[Reason, str] = {
    "within_select": "Selected: a place was still free at its rank.",
    "below_cut": "Not selected: higher-ranked projects took every place.",
    "fits_budget": "Funded: its cost fitted in what higher-ranked projects left of the budget.",
    "over_budget": "Not funded: it costs {cost}, and the budget had {available} for it.",
    "over_category_cap": "Not funded: it costs {cost}, and the cap on “{cap}” had {available} "
    "for it.",
    "excluded_by_alternative": "Not funded: it is an alternative to {rivals}.",
    "in_best_combination": "Funded: it is in the combination with the greatest total benefit.",
    "not_in_best_combination": "Not funded: no combination that holds it has a greater total "
    "benefit.",
    "equal_shares": "Funded from favourites: the agents who marked it paid for it from their "
    "equal shares.",
    "too_few_agents": "Not funded: it needed answers from {needed} agents and had them from "
    "{agents}, so it ranks after the projects that had enough.",
}
_AFTER_SHARING: dict[Reason, str] = {
    "within_select": "Selected from the ranking: the favourites and higher-ranked projects left "
    "a place free.",
    "below_cut": "Not selected: the favourites and higher-ranked projects took every place.",
    "fits_budget": "Funded from the ranking: its cost fitted in what the favourites and "
    "higher-ranked projects left of the budget.",
}
_UNCONTESTED: dict[Reason, str] = {
    "within_select": "Selected without a vote: there was a place for every project.",
    "fits_budget": "Funded without a vote: every project that could be funded fitted the budget.",
    "over_budget": "Not funded: it costs {cost}, which is more than the whole budget.",
}

_FIRMNESS: dict[FirmnessCode, str] = {
    "none": "No answer counts, so there are no intervals or chances.",
    "single_agent": "One agent cannot show how agents differ, so there are no intervals or "
    "chances.",
    "panel": "With so few agents, intervals and chances are a rough guide to how far they "
    "disagree, as if they had been drawn from a larger pool of people like them. They cannot show "
    "a mistake that all of them share. Whether the portfolio changes without any one agent is "
    "the plainer test.",
    "crowd": "The agents are taken as a random sample of a larger population. An interval holds "
    "the score that the whole population would give about 9 times in 10, and a chance is the "
    "probability that the whole population would select the project. Neither allows for who "
    "chose to take part.",
}
_CHANCE_AFTER_SHARING = (
    " Favourites are taken as they were cast, so a project that they fund has a chance of 1. Any "
    "other chance is that of being funded from the rest, down the ranking."
)


def build_portfolio(record: Record, *, final: bool, solver: Solver = "auto") -> Portfolio:
    """Count a record and return its portfolio.

    `solver` applies to methods that rank by a plain fit on every answer.
    """
    rules, tally = record.rules, Tally.of(record, solver)
    firmness = firmness_of(tally)
    shown = diagnostics.as_shown(record, tally)
    sides = diagnostics.sides(shown)
    if tally.kind == "value":
        constant = diagnostics.constant_agents(tally.estimates.agent, tally.estimates.value)
    else:
        constant = diagnostics.constant_agents(shown.agent, shown.probability)
    swings = diagnostics.leave_one_out(tally)

    rows = list(_rows(record, tally, firmness))
    costs = [record.projects[p].cost for p in np.flatnonzero(tally.portfolio.chosen).tolist()]
    priced = None not in costs and any(project.cost is not None for project in record.projects)
    meaning = _firmness_code(len(tally.agents))
    shares = _shares(record, tally)
    return Portfolio(
        selected=[row.key for row in rows if row.selected],
        ranking=rows,
        warnings=list(notices(record, tally, firmness, sides, constant, swings)),
        final=final,
        method=rules.method,
        select=rules.select,
        budget=_money(record, rules.budget),
        selection=rules.selection if shares or rules.budget is not None else None,
        shares=shares,
        share=_money(record, int(tally.share))
        if shares and shares.agents and rules.budget is not None
        else None,
        raised_shares=_raised_shares(record, tally),
        everything_fitted=bool(rows) and all(row.selected for row in rows),
        uncontested=rules.uncontested,
        min_agents=tally.min_agents,
        currency=rules.currency,
        total_cost=_money(record, sum(cost or 0 for cost in costs) if priced else None),
        withdrawn=_keys(record, sorted(tally.setup.withdrawn)),
        agents=len(tally.voters),
        answers=len(tally.answers) + len(tally.estimates),
        skipped=tally.skipped,
        converged=None if tally.ranking.fit is None else tally.ranking.fit.converged,
        firmness=_FIRMNESS[meaning] + (_CHANCE_AFTER_SHARING if shares and firmness else ""),
        firmness_code=meaning,
        diagnostics=Diagnostics(
            left_share=sides.left_share,
            constant_agents=constant.tolist(),
            leave_one_out=None
            if swings is None
            else [
                Swing(agent=s.agent, added=_keys(record, s.added), removed=_keys(record, s.removed))
                for s in swings
            ],
        ),
    )


def build_matrix(record: Record) -> Matrix:
    setup = record.setup()
    pooled, size = record.evidence().pooled(setup), len(setup.active)
    place = {project: index for index, project in enumerate(setup.active)}
    probabilities: list[list[float | None]] = [[None] * size for _ in range(size)]
    counts = [[0] * size for _ in range(size)]
    columns = pooled.first, pooled.second, pooled.probability, pooled.answered.astype(np.int64)
    for first, second, chance, count in zip(*(c.tolist() for c in columns), strict=True):
        if first in place and second in place:
            row, column = place[first], place[second]
            probabilities[row][column], probabilities[column][row] = chance, 1 - chance
            counts[row][column] = counts[column][row] = count
    # A long list has millions of empty cells, and checking each would take longer than the fit.
    return Matrix.model_construct(
        keys=[record.projects[project].key for project in setup.active],
        probabilities=probabilities,
        counts=counts,
    )


def _shares(record: Record, tally: Tally) -> Shares | None:
    if record.rules.selection != "equal_shares" or record.rules.uncontested:
        return None
    spent = int(tally.constraints.uses[tally.shared_out, 0].sum())
    return Shares(
        percent=record.rules.favourites_share,
        agents=len(tally.participants),
        funded=int(tally.shared_out.sum()),
        spent=_money(record, None if record.rules.budget is None else spent),
    )


def _raised_shares(record: Record, tally: Tally) -> RaisedShares | None:
    if (raised := tally.sharing.raised) is None:
        return None
    decimals = record.rules.decimals
    return RaisedShares(
        first=format_minor(raised.first, decimals),
        last=format_minor(raised.last, decimals),
        every_step=raised.every_step,
    )


def _rows(record: Record, tally: Tally, firmness: Firmness | None) -> Iterator[RankedProject]:
    order, chosen, responses = tally.ranking.order, tally.portfolio.chosen, tally.responses
    verdicts = explain(
        order,
        chosen,
        tally.constraints,
        tally.rule,
        shared_out=tally.shared_out,
        held_back=tally.held_back,
    )
    explanations = _EXPLANATIONS | (_AFTER_SHARING if tally.shared_out.any() else {})
    explanations |= _UNCONTESTED if record.rules.uncontested else {}
    preferred = tally.preferred.tolist()
    currency = f" {record.rules.currency}" if record.rules.currency else ""
    for rank, (index, verdict) in enumerate(zip(order.tolist(), verdicts, strict=True), 1):
        project, score = record.projects[index], _number(tally.ranking.score[index])
        cost, available = _money(record, project.cost), _money(record, verdict.available)
        wins, losses, ties = preferred[index]
        supporters = _supporters(tally, index)
        yield RankedProject(
            key=project.key,
            title=project.title,
            rank=rank,
            log_strength=score if tally.kind == "log_strength" else None,
            score=score,
            interval=None
            if firmness is None or score is None
            else Interval(low=firmness.low[index], high=firmness.high[index]),
            chance=None if firmness is None else _number(firmness.chance[index]),
            benefit=_number(tally.benefit[index]),
            answers=int(responses[index]),
            agents=int(tally.judges[index]),
            favourites=int(tally.backers[index]),
            supporters=supporters,
            preferred=Preferred(wins=wins, losses=losses, ties=ties),
            cost=cost,
            category=project.category,
            selected=bool(chosen[index]),
            reason=verdict.reason,
            explanation=explanations[verdict.reason].format(
                cost=f"{cost}{currency}",
                available=f"{available}{currency}",
                cap=verdict.cap,
                needed=tally.min_agents,
                agents=tally.judges[index],
                rivals=" and ".join(f"“{record.projects[p].title}”" for p in verdict.blocked_by),
            )
            + _account(int(tally.backers[index]), supporters, cost, currency),
            blocked_by=_keys(record, verdict.blocked_by),
            available=available,
            cap=verdict.cap,
        )


def _supporters(tally: Tally, project: int) -> Supporters | None:
    rules, backers = tally.rules, int(tally.backers[project])
    shares_money = rules.selection == "equal_shares" and rules.budget is not None
    if not (shares_money and backers) or tally.shared_out[project]:
        return None
    had, left = backers * tally.share, tally.left_with_backers[project]
    return Supporters(
        had=format_minor(int(had), rules.decimals), left=format_minor(int(left), rules.decimals)
    )


def _account(count: int, supporters: Supporters | None, cost: str | None, currency: str) -> str:
    """Say why the favourites did not fund a project, if the reason was its supporters' money."""
    if supporters is None or Decimal(supporters.left) >= Decimal(cost or 0):
        return ""
    whose = "supporter's share" if count == 1 else f"{count:,} supporters' shares"
    had = f" Its {whose} came to {supporters.had}{currency}"
    if supporters.left == supporters.had:
        return f"{had}, which is less than it costs."
    return (
        f"{had}. After paying for their other favourites they had {supporters.left}{currency} "
        "left, which is less than it costs."
    )


def _firmness_code(agents: int) -> FirmnessCode:
    if agents < 2:
        return "single_agent" if agents else "none"
    return "panel" if agents <= diagnostics.PANEL else "crowd"


def _keys(record: Record, projects: Iterable[int | np.int64]) -> list[str]:
    return [record.projects[int(project)].key for project in projects]


def _money(record: Record, amount: int | None) -> str | None:
    return None if amount is None else format_minor(amount, record.rules.decimals)


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
