"""Whether a draft's projects leave its voters anything to decide."""

from collections.abc import Sequence
from typing import Any

from app.services.budgets.affordability import exceeded_limit
from app.services.stored_round import StoredRound, money
from pairfund.core.record import Project, Rules
from pairfund.core.selection.constraints import Constraints
from pairfund.errors import WrongState
from pairfund.messages import first_few

# If more projects than this are all too dear, the budget was surely mistyped.
_FEW = 5


def is_uncontested(round: StoredRound, rows: Sequence[Any]) -> bool:
    """Return whether a round with these rows of `projects` would open without any questions.

    That is a round of an election in which the projects that fit alone also fit together.
    """
    if not round.in_election:
        return False
    rules = Rules(
        round.method,
        round.seed,
        round.select,
        round.budget,
        category_caps=round.category_caps,
        exclusive_groups=round.exclusive_groups,
    )
    active = [
        Project(row.key, row.title, cost=row.cost, category=row.category)
        for row in rows
        if row.withdrawn is None
    ]
    return not Constraints.of(rules, active).forces_choice


def require_choice(round: StoredRound, rows: Sequence[Any]) -> None:
    """Refuse to open a round that decides nothing, unless it is a small one of an election."""
    active = [project for project in rows if project.withdrawn is None]
    if not round.in_election:
        _require_rivals(round, len(active))
    elif not rows:
        raise WrongState("too_few_projects", "this ballot has no projects.", at="projects")
    if round.budget is not None and (costless := [p.key for p in active if p.cost is None]):
        message = "a round with a budget needs every cost. Give one to {keys}."
        raise WrongState("missing_cost", message, at="cost", keys=some_of(costless))
    is_small = round.in_election and len(active) <= _FEW
    if not is_small and all(exceeded_limit(round, project) for project in active):
        cheapest = min(active, key=lambda project: project.cost)
        cost, limit = money(round, cheapest.cost), exceeded_limit(round, cheapest)
        message = (
            "no project could be funded. The cheapest, '{title}', costs {cost}, which is above "
            "{limit}."
        )
        raise WrongState(
            "nothing_fits", message, at="budget", title=cheapest.title, cost=cost, limit=limit
        )


def some_of(names: Sequence[str]) -> str:
    return first_few(names, 5, "'{}'".format)


def _require_rivals(round: StoredRound, count: int) -> None:
    if count < 2:
        message = "a round needs at least two projects, and this one has {count}."
        raise WrongState("too_few_projects", message, at="projects", count=count)
    if round.select is not None and round.select >= count:
        message = (
            "the round is to fund {select} of its {count} projects, which leaves nothing to "
            "decide. Fund fewer, or add projects."
        )
        raise WrongState("select_too_large", message, at="select", select=round.select, count=count)
