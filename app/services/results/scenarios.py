""" "What if": the same answers under other rules."""

from dataclasses import replace

from app.services.access.roles import Organizer
from app.services.inputs.fields import amount_notes
from app.services.results.documents import counting
from app.services.results.schemas import Scenario, WhatIf
from app.services.rounds.stored_form import budget_units, require_raisable
from app.services.runtime import Runtime
from pairfund.core.record import Record, Rules
from pairfund.count.from_record import build_portfolio
from pairfund.errors import InvalidInput


def what_if(runtime: Runtime, organizer: Organizer, change: WhatIf) -> Scenario:
    """Return the portfolio under another budget, n*, selection rule or share. It stores nothing."""
    with counting(runtime, organizer) as record:
        rules = _with_raising(_changed(record, change), change.raise_shares)
        portfolio = build_portfolio(replace(record, rules=rules), final=False)
    notes = amount_notes({"budget": change.budget}, record.rules.decimals)
    return Scenario(**dict(portfolio), notes=notes)


def _with_selection(rules: Rules, change: WhatIf) -> Rules:
    selection = change.selection or rules.selection
    if selection == "equal_shares" and not rules.favourites:
        message = "Equal Shares funds from favourites, and this round did not ask for any."
        raise InvalidInput("no_favourites", message, field="selection")
    if selection != "equal_shares" and change.favourites_share is not None:
        message = "A share for favourites applies only under Equal Shares."
        raise InvalidInput("needs_equal_shares", message, field="favourites_share")
    share = change.favourites_share or rules.favourites_share
    return replace(rules, selection=selection, favourites_share=share)


def _with_raising(rules: Rules, wanted: bool | None) -> Rules:
    """Return the rules with `raise_shares` settled.

    Unless the request says, raise the shares if the round does and the new rules allow it.
    """
    if wanted is None:
        possible = rules.selection == "equal_shares" and rules.budget is not None
        wanted = rules.raise_shares and possible
    require_raisable(wanted, rules.selection, rules.budget)
    return replace(rules, raise_shares=wanted)


def _changed(record: Record, change: WhatIf) -> Rules:
    rules = _with_selection(record.rules, change)
    if change.budget is None:
        if change.select is None:
            return rules
        return replace(rules, select=change.select, budget=None, category_caps={})
    if change.select is not None:
        message = "Give either select or budget, and not both."
        raise InvalidInput("select_or_budget", message, field="select")
    if costless := [p.key for p in record.projects if p.cost is None and p.withdrawn is None]:
        message = "this needs every project's cost, and '{key}' has none."
        raise InvalidInput("missing_cost", message, at="budget", key=costless[0])
    return replace(rules, select=None, budget=budget_units(change.budget, rules.decimals))
