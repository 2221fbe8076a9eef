"""From a ranking to a portfolio, with a reason for every project."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.core.arrays import Bools, Floats, Ints, ints
from app.core.constraints import Constraints
from app.core.optimum import Optimum, optimum
from app.core.ranking import Ranking

Reason = Literal[
    "within_select",
    "below_cut",
    "fits_budget",
    "over_budget",
    "over_category_cap",
    "excluded_by_alternative",
    "in_best_combination",
    "not_in_best_combination",
]

Rule = Literal["top", "greedy", "optimal"]

_FUNDED: dict[Rule, Reason] = {
    "top": "within_select",
    "greedy": "fits_budget",
    "optimal": "in_best_combination",
}


@dataclass(frozen=True)
class Verdict:
    """Why a project is in or out.

    `available` is what the budget, or the cap named `cap`, had left for a project that it
    could not pay for. `blocked_by` lists the funded projects that exclude this one.
    """

    reason: Reason
    available: int | None = None
    cap: str | None = None
    blocked_by: tuple[int, ...] = ()


def greedy(orders: Ints, constraints: Constraints) -> Bools:
    """Go down each order and pass over what does not fit.

    `orders` has one order a row. The result has a row for each and a column for each project.
    """
    chosen = np.zeros((len(orders), len(constraints.uses)), dtype=np.bool_)
    rows = np.arange(len(orders))
    left = np.tile(constraints.limit, (len(orders), 1))
    for projects in orders.T:
        uses = constraints.uses[projects]
        fits = (uses <= left).all(axis=1)
        left -= uses * fits[:, None]
        chosen[rows, projects] = fits
    return chosen


def choose(order: Ints, benefit: Floats, constraints: Constraints, rule: Rule) -> Optimum:
    """The portfolio, over all projects. A project without a benefit counts as having none."""
    if rule != "optimal":
        return Optimum(greedy(order[None], constraints)[0])
    found = optimum(np.nan_to_num(benefit[order]), constraints.of_projects(order))
    chosen = np.zeros(len(benefit), dtype=np.bool_)
    chosen[order] = found.chosen
    return Optimum(chosen, found.proven)


def decided_by_lot(
    ranking: Ranking, chosen: Bools, benefit: Floats, constraints: Constraints, rule: Rule
) -> Ints:
    """The tied projects whose lot decided the portfolio, and any others whose fate hung on it.

    A lot decided if the portfolio changes when the losers of each tie are put first.
    """
    order, tier = ranking.order, ranking.tier
    funded = chosen[order]
    losers_first = order[np.lexsort((funded, tier))]
    if np.array_equal(losers_first, order):
        return ints()
    changed = choose(losers_first, benefit, constraints, rule).chosen[order] != funded
    if not changed.any():
        return ints()
    tied: Bools = constraints.affordable[order] & (tier == tier[changed][0])
    concerned: Ints = order[changed | tied]
    return concerned


def explain(order: Ints, chosen: Bools, constraints: Constraints, rule: Rule) -> list[Verdict]:
    """A verdict for each project of `order`."""
    verdicts: list[Verdict] = []
    left = constraints.limit.copy()
    in_group = constraints.uses[:, constraints.groups] > 0
    # Going down the ranking, only the projects above one can stand in its way.
    funded = chosen.copy() if rule == "optimal" else np.zeros_like(chosen)
    for project in order.tolist():
        uses = constraints.uses[project]
        if chosen[project]:
            verdicts.append(Verdict(_FUNDED[rule]))
            if rule != "optimal":
                left -= uses
                funded[project] = True
            continue
        rivals = funded & in_group[:, in_group[project]].any(axis=1)
        short = np.flatnonzero(uses > left).tolist()
        if rivals.any():
            blocked_by = tuple(order[rivals[order]].tolist())
            verdicts.append(Verdict("excluded_by_alternative", blocked_by=blocked_by))
        elif not short:
            verdicts.append(Verdict("not_in_best_combination"))
        elif short[0] > 0:
            cap = constraints.caps[short[0] - 1]
            verdicts.append(Verdict("over_category_cap", int(left[short[0]]), cap))
        elif rule == "top":
            verdicts.append(Verdict("below_cut"))
        else:
            verdicts.append(Verdict("over_budget", int(left[0])))
    return verdicts
