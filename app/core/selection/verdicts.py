"""Why each project is in the portfolio or out of it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.core.arrays import Bools, Ints
from app.core.selection.constraints import Constraints
from app.core.selection.rules import Rule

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
