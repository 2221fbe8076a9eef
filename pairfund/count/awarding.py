"""Applying decisions to a count, in order. The manual's page on awards gives the rules."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from pairfund.core.arrays import Ints
from pairfund.core.money import format_minor, to_minor
from pairfund.core.record import Project, Rules
from pairfund.core.selection.constraints import Constraints
from pairfund.count.awards import AppliedDecision, Award, AwardChange, Basis, Decision, Outcome
from pairfund.count.portfolio import Portfolio
from pairfund.errors import InvalidInput, WrongState

_FIELDS = {
    "decline": {"key"},
    "award": {"key", "amount"},
    "lottery": {"keys"},
    "draw": {"seed"},
}


def drawn_order(seed: str, keys: Iterable[str]) -> list[str]:
    """Sort the keys by the SHA-256 hash of the seed, a line feed and the key, in UTF-8."""
    return sorted(keys, key=lambda key: hashlib.sha256(f"{seed}\n{key}".encode()).digest())


class Awarding:
    """A count, and the awards after the decisions that have been applied to it so far.

    A project's index is its rank less one. A refused decision changes nothing.
    """

    def __init__(self, rules: Rules, portfolio: Portfolio) -> None:
        self._rules, self._portfolio = rules, portfolio
        # Each one's `cost` is the amount that it gets if funded, which an award can lower.
        self._projects = [
            Project(row.key, row.title, None, self._minor(row.cost), row.category)
            for row in portfolio.ranking
        ]
        self._costs = [project.cost for project in self._projects]
        self._index = {project.key: index for index, project in enumerate(self._projects)}
        self._limits = Constraints.of(rules, self._projects)
        self._funded: dict[int, Basis] = {
            index: "count" for index, row in enumerate(portfolio.ranking) if row.selected
        }
        self._left: Ints = self._limits.limit - self._limits.uses[list(self._funded)].sum(axis=0)
        # Why a project that a decision named has no award.
        self._unfunded: dict[int, Outcome] = {}
        self._entered: set[int] = set()
        self.awaiting_draw: list[str] = []
        self.applied: list[AppliedDecision] = []

    def apply(self, decision: Decision) -> AppliedDecision:
        """Apply the next decision, or raise the reason why it is not allowed."""
        _require_own_fields(decision)
        if self.awaiting_draw and decision.kind != "draw":
            message = "A lottery's list is fixed, so the next decision must be its draw."
            raise WrongState("draw_awaited", message)
        before, order = set(self._funded), None
        if decision.kind == "decline":
            self._decline(decision.key or "")
        elif decision.kind == "award":
            self._award(decision.key or "", decision.amount)
        elif decision.kind == "lottery":
            self._fix_lottery(decision.keys or [])
        else:
            order = self._draw(decision.seed or "")
        applied = AppliedDecision(
            **decision.model_dump(include=set(Decision.model_fields)),
            number=len(self.applied) + 1,
            order=order,
            funded=self._keys(index for index in self._funded if index not in before),
            unfunded=self._keys(sorted(before - self._funded.keys())),
        )
        self.applied.append(applied)
        return applied

    @property
    def items(self) -> list[Award]:
        return [
            Award(key=p.key, title=p.title, amount=self._money(p.cost), basis=self._funded[index])
            for index, p in enumerate(self._projects)
            if index in self._funded
        ]

    @property
    def total(self) -> str | None:
        amounts = [self._projects[index].cost for index in self._funded]
        if None in amounts or all(cost is None for cost in self._costs):
            return None
        return self._money(sum(amount or 0 for amount in amounts))

    @property
    def left(self) -> str | None:
        return None if self._rules.budget is None else self._money(int(self._left[0]))

    @property
    def changes(self) -> list[AwardChange]:
        outcomes: dict[int, Outcome] = {**self._unfunded, **self._funded}
        return [
            self._change(index, outcome)
            for index, outcome in sorted(outcomes.items())
            if outcome != "count"
        ]

    def _change(self, index: int, outcome: Outcome) -> AwardChange:
        row, amount = self._portfolio.ranking[index], self._projects[index].cost
        funded = index in self._funded
        return AwardChange(
            key=row.key,
            title=row.title,
            cost=row.cost,
            selected=row.selected,
            outcome=outcome,
            funded=funded,
            amount=self._money(amount) if funded else None,
            differs=funded != row.selected or (funded and amount != self._costs[index]),
        )

    def _decline(self, key: str) -> None:
        index = self._find(key, "key")
        if not self._give_back(index, "declined"):
            # Nothing is freed, and what an earlier decision left unspent stays so.
            return
        fitting = np.flatnonzero((self._limits.uses <= self._left).all(axis=1)).tolist()
        reserves = (i for i in fitting if i not in self._funded)
        self._fund_what_fits([i for i in reserves if not self._has_declined(i)], "reserve")

    def _award(self, key: str, amount: str | None) -> None:
        index = self._find(key, "key")
        project = replace(self._projects[index], cost=self._amount(index, amount))
        is_funded = index in self._funded
        if is_funded and project == self._projects[index]:
            message = "“{title}” already has this award."
            raise WrongState("already_awarded", message, title=project.title)
        uses = Constraints.of(self._rules, [project]).uses[0]
        room = self._left + self._limits.uses[index] * is_funded
        if len(short := np.flatnonzero(uses > room)):
            raise self._over_limit(index, int(short[0]), room)
        self._projects[index], self._limits.uses[index] = project, uses
        self._left, self._funded[index] = room - uses, "decision"

    def _fix_lottery(self, keys: Sequence[str]) -> None:
        entrants = {self._find(key, "keys") for key in keys}
        if len(entrants) < max(2, len(keys)):
            message = "name at least two projects, and each only once."
            raise InvalidInput("too_few_entrants", message, at="keys")
        if again := entrants & self._entered:
            message = "“{title}” has been in a lottery, and there is no second draw."
            title = self._projects[min(again)].title
            raise WrongState("already_drawn", message, at="keys", title=title)
        for index in entrants:
            self._give_back(index, "awaiting_draw")
        self._entered |= entrants
        self.awaiting_draw = self._keys(sorted(entrants))

    def _draw(self, seed: str) -> list[str]:
        if not self.awaiting_draw:
            message = "No lottery is waiting for its draw. Each list is drawn only once."
            raise WrongState("no_lottery", message)
        order, self.awaiting_draw = drawn_order(seed, self.awaiting_draw), []
        entrants = [self._index[key] for key in order]
        self._unfunded.update(dict.fromkeys(entrants, "lost_lottery"))
        self._fund_what_fits(entrants, "lottery")
        return order

    def _give_back(self, index: int, outcome: Outcome) -> bool:
        """Leave a project without an award, and return whether it had one."""
        self._unfunded[index] = outcome
        if had_one := self._funded.pop(index, None) is not None:
            self._left += self._limits.uses[index]
        return had_one

    def _fund_what_fits(self, order: Iterable[int], basis: Basis) -> None:
        for index in order:
            if (self._limits.uses[index] <= self._left).all():
                self._left -= self._limits.uses[index]
                self._funded[index] = basis

    def _has_declined(self, index: int) -> bool:
        return self._unfunded.get(index) == "declined"

    def _find(self, key: str, field: str) -> int:
        if key in self._portfolio.withdrawn:
            message = "{key!r:.200} was withdrawn before the count, so it cannot be funded."
            raise WrongState("project_withdrawn", message, at=field, key=key)
        if (index := self._index.get(key)) is None:
            message = "no project has the <key> {key!r:.200}."
            raise InvalidInput("unknown_project", message, at=field, key=key)
        if self._has_declined(index):
            message = "“{title}” has dropped out, and that cannot be undone."
            raise WrongState("declined", message, at=field, title=self._projects[index].title)
        return index

    def _amount(self, index: int, given: str | None) -> int | None:
        cost = self._costs[index]
        if given is None:
            return cost
        if cost is None:
            message = "this project has no cost, so its award has no amount."
            raise InvalidInput("invalid_amount", message, at="amount")
        try:
            amount = to_minor(Decimal(given), self._rules.decimals)
        except (ValueError, ArithmeticError) as error:
            cause = str(error) if isinstance(error, ValueError) else "is not a number"
            message = "the amount {cause}."
            raise InvalidInput("invalid_amount", message, at="amount", cause=cause) from None
        if amount > cost:
            message = "this is more than the project's cost of {cost}."
            raise InvalidInput("invalid_amount", message, at="amount", cost=self._written(cost))
        if amount == 0 < cost:
            message = "give more than nothing. To take a project out, record a decline."
            raise InvalidInput("invalid_amount", message, at="amount")
        return amount

    def _over_limit(self, index: int, column: int, room: Ints) -> WrongState:
        limits, left = self._limits, self._written(int(room[column]))
        if column > len(limits.caps):
            rival = next(i for i in self._funded if i != index and limits.uses[i, column])
            message = "Its alternative “{title}” is funded, and only one of them can be."
            return WrongState("excluded_by_alternative", message, title=self._projects[rival].title)
        if column > 0:
            message = "This would go over the cap on “{cap}”, which has {left} for it."
            return WrongState("over_category_cap", message, cap=limits.caps[column - 1], left=left)
        if self._rules.budget is None:
            return WrongState("no_place_left", "Every place is taken.")
        message = "This would go over the budget, which has {left} for it."
        return WrongState("over_budget", message, left=left)

    def _keys(self, indices: Iterable[int]) -> list[str]:
        return [self._projects[index].key for index in indices]

    def _minor(self, cost: str | None) -> int | None:
        return None if cost is None else to_minor(Decimal(cost), self._rules.decimals)

    def _money(self, amount: int | None) -> str | None:
        return None if amount is None else format_minor(amount, self._rules.decimals)

    def _written(self, amount: int) -> str:
        return f"{self._money(amount)} {self._rules.currency or ''}".rstrip()


def _require_own_fields(decision: Decision) -> None:
    own = _FIELDS[decision.kind]
    for name in ("key", "amount", "keys", "seed"):
        given = getattr(decision, name) is not None
        if given and name not in own:
            message = "a decision of the kind '{kind}' does not take this."
            raise InvalidInput("invalid_input", message, at=name, kind=decision.kind)
        if not given and name in own - {"amount"}:
            message = "a decision of the kind '{kind}' needs this."
            raise InvalidInput("invalid_input", message, at=name, kind=decision.kind)
