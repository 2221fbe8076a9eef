"""What a portfolio may hold: a count or a budget, category caps and exclusive groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pairfund.core.arrays import Bools, Ints, ints
from pairfund.core.record import Project, Rules


@dataclass(frozen=True)
class Constraints:
    """A portfolio is allowed if the `uses` of its projects add up to at most each `limit`.

    `uses` has a row for each project. Column 0 is the count or the budget, then come the
    category `caps`, then the exclusive groups. All are exact integers.
    """

    uses: Ints
    limit: Ints
    caps: tuple[str, ...] = ()

    @classmethod
    def of(cls, rules: Rules, projects: Sequence[Project]) -> Self:
        costs = ints(project.cost or 0 for project in projects)
        if rules.budget is not None:
            columns, limits = [costs], [rules.budget]
        else:
            columns, limits = [np.ones_like(costs)], [min(rules.select or 0, len(projects))]
        caps = tuple(sorted(rules.category_caps))
        categories = [categories_of(project.category) for project in projects]
        for name in caps:
            columns.append(costs * ints(name in own for own in categories))
            limits.append(rules.category_caps[name])
        for group in map(frozenset, rules.exclusive_groups):
            columns.append(ints(project.key in group for project in projects))
            limits.append(1)
        return cls(np.stack(columns, axis=1), ints(limits), caps)

    @property
    def groups(self) -> slice:
        return slice(1 + len(self.caps), None)

    def of_projects(self, projects: Ints | Bools) -> Self:
        """Return the same constraints, with only these projects and in this order."""
        return type(self)(self.uses[projects], self.limit, self.caps)

    def given(self, chosen: Bools) -> Self:
        """Return what remains for other projects once an allowed combination is funded."""
        return type(self)(self.uses, self.limit - self.uses[chosen].sum(axis=0), self.caps)

    def prepaid(self, chosen: Bools) -> Self:
        """Return the constraints of `given`, under which the funded projects use nothing more.

        Going down a list then keeps them.
        """
        return type(self)(self.uses * ~chosen[:, None], self.given(chosen).limit, self.caps)

    def binding(self) -> Self:
        """Drop the columns that no combination can exceed; a solver needs no others."""
        exceeded = self.uses.sum(axis=0, dtype=object) > self.limit
        exceeded[0] = True
        return type(self)(self.uses[:, exceeded], self.limit[exceeded])

    @property
    def affordable(self) -> Bools:
        """The projects that are allowed on their own."""
        return np.asarray((self.uses <= self.limit).all(axis=1))

    @property
    def forces_choice(self) -> bool:
        """Whether the projects that are allowed on their own are not allowed together."""
        return not self.allows(self.affordable)

    def allows(self, chosen: Bools) -> bool:
        # Python's integers, because a sum of 64-bit costs can overflow.
        return bool((self.uses[chosen].sum(axis=0, dtype=object) <= self.limit).all())


def categories_of(category: str | None) -> frozenset[str]:
    """Return the cap names that apply: the whole text, and each part of a comma-separated list."""
    if not category:
        return frozenset()
    return frozenset({category, *map(str.strip, category.split(","))} - {""})
