"""Checking that settings fit together, and putting them in the form in which they are stored."""

import secrets
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import projects
from app.services.inputs.fields import amount_notes, minor_units, parse
from app.services.round_settings import DEFAULT_QUESTION
from app.services.rounds.schemas import (
    NewRound,
    RoundChange,
    RoundSettings,
)
from app.services.stored_round import (
    StoredRound,
)
from pairfund.core.methods import METHODS
from pairfund.core.money import currency_decimals
from pairfund.errors import InvalidInput
from pairfund.messages import Message

_OF_ONE_METHOD = {
    setting: name for name, method in METHODS.items() for setting in method.own_settings
}


def new_seed() -> int:
    # 53 bits, so that JavaScript reads it exactly.
    return secrets.randbits(53)


def merged(before: RoundSettings, given: dict[str, Any]) -> NewRound:
    kept = before.model_dump(include=set(NewRound.model_fields))
    if given.get("select") is not None:
        kept |= {"budget": None, "category_caps": {}, "raise_shares": False}
        if before.selection == "optimal":
            kept["selection"] = "greedy"
    if given.get("budget") is not None:
        kept["select"] = None
    if "method" in given and before.pooling == METHODS[before.method].default_pooling:
        kept["pooling"] = None
    if given.get("method", before.method) != before.method:
        kept |= dict.fromkeys(_OF_ONE_METHOD)
    if given.get("selection", before.selection) != before.selection:
        kept |= {"favourites": 0, "raise_shares": False}
    return parse(NewRound, kept | given)


def _require_consistent(new: NewRound, of_election: bool) -> None:
    if (new.select is None) == (new.budget is None) and not of_election:
        message = "Give either select (how many projects to fund) or budget, and not both."
        raise InvalidInput("select_or_budget", message, field="select")
    if new.budget is None and new.category_caps:
        message = "caps on spending need a budget."
        raise InvalidInput("needs_budget", message, at="category_caps")
    if any(len(set(group)) < len(group) for group in new.exclusive_groups):
        message = "a group names one project twice."
        raise InvalidInput("duplicate_key", message, at="exclusive_groups")
    if new.favourites and new.selection != "equal_shares":
        message = "they count only under the selection 'equal_shares'."
        raise InvalidInput("needs_equal_shares", message, at="favourites")
    if new.selection == "equal_shares" and not new.favourites:
        message = "'equal_shares' funds from them, so say how many each may mark."
        raise InvalidInput("needs_favourites", message, at="favourites")
    # An election has no budget of its own. Each of its rounds is checked for one.
    require_raisable(new.raise_shares, new.selection, 1 if of_election else new.budget)
    for name, method in _OF_ONE_METHOD.items():
        if getattr(new, name) is not None and name not in METHODS[new.method].own_settings:
            message = "this applies only under the method '{method}'."
            raise InvalidInput("needs_method", message, at=name, method=method)
    if new.opens_at and new.closes_at and new.closes_at <= new.opens_at:
        message = "this must come after the opening."
        raise InvalidInput("closes_before_opening", message, at="closes_at")


def require_raisable(raise_shares: bool, selection: str, budget: Decimal | int | None) -> None:
    """Refuse to raise shares where there are none, or where they are not money."""
    if raise_shares and selection != "equal_shares":
        message = "only Equal Shares has shares to raise, and it needs favourites."
        raise InvalidInput("needs_equal_shares", message, at="raise_shares")
    if raise_shares and budget is None:
        message = "shares are raised by a unit of money at a time, so this needs a budget."
        raise InvalidInput("needs_budget", message, at="raise_shares")


def notes_on_amounts(given: NewRound | RoundChange, decimals: int) -> list[Message]:
    caps = {f"category_caps.{name}": cap for name, cap in given.category_caps.items()}
    return amount_notes({"budget": given.budget, **caps}, decimals)


def stored_form(
    new: NewRound, stored: StoredRound | None = None, *, of_election: bool = False
) -> dict[str, Any]:
    _require_consistent(new, of_election)
    # A stored round keeps its decimals for as long as it keeps its currency.
    same = stored is not None and stored.currency == new.currency
    decimals = stored.decimals if stored and same else currency_decimals(new.currency)
    return {
        **new.model_dump(exclude={"budget", "category_caps", "election", "district"}),
        "question": new.question or DEFAULT_QUESTION,
        "pooling": new.pooling or METHODS[new.method].default_pooling,
        "budget": None if new.budget is None else budget_units(new.budget, decimals),
        "decimals": decimals,
        "category_caps": {
            name: minor_units(cap, decimals, f"category_caps.{name}")
            for name, cap in new.category_caps.items()
        },
        "seed": new_seed() if new.seed is None else new.seed,
    }


def budget_units(budget: Decimal, decimals: int) -> int:
    if budget == 0:
        raise InvalidInput("invalid_amount", "must be more than 0.", at="budget")
    return minor_units(budget, decimals, "budget")


def rescale_costs(connection: Connection, round: StoredRound, decimals: int) -> None:
    """Keep each cost's amount when a new currency has other decimals."""
    if decimals == round.decimals:
        return
    costed = select(projects).where(projects.c.round_id == round.id, projects.c.cost.is_not(None))
    for project in connection.execute(costed).all():
        amount = Decimal(project.cost).scaleb(-round.decimals)
        cost = minor_units(amount, decimals, f"currency (cost of '{project.key}')")
        connection.execute(projects.update().filter_by(id=project.id).values(cost=cost))
