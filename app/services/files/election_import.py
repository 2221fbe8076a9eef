"""Making or updating all rounds of an election from one file of projects and a table of budgets."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection

from app.services import audit, idempotency
from app.services.access.roles import Organizer
from app.services.budgets.affordability import cost_notes
from app.services.files.ballot_matching import Target, match_ballots
from app.services.files.election_schemas import (
    ElectionImport,
    ElectionImportOptions,
    ImportedBallot,
)
from app.services.files.imports import read_options, report
from app.services.lifecycle.choice import is_uncontested
from app.services.lifecycle.question_shares import questions_for
from app.services.projects import applicants, editing, list_update
from app.services.rounds import configuration, deletion
from app.services.rounds.schemas import NewRound
from app.services.rounds.stored_form import merged, stored_form
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    columns_of,
    load_round,
    locked_round,
    money,
    require_state,
    rounds_of,
    update_round,
)
from pairfund.core.money import format_minor
from pairfund.errors import InvalidInput, PairfundError, WrongState
from pairfund.formats.parsing.cells import listed, shown
from pairfund.formats.projects import ListedProject
from pairfund.formats.projects.budgets import ListedBudget, budget_sheet, read_budgets
from pairfund.formats.projects.city import PlacedProject, read_city_projects
from pairfund.formats.tables.reader import Reading, ReadOptions
from pairfund.messages import Message
from pairfund.text import folded

# The id of a round that is yet to be stored.
_NO_ROUND = 0


@dataclass(frozen=True)
class _Plan:
    """What becomes of one round. `round` is as it would be, with its new budget."""

    target: Target
    round: StoredRound
    update: list_update.ListUpdate
    removed: list[Any]
    is_deleted: bool

    @property
    def projects(self) -> list[Any]:
        return self.update.after + ([] if self.removed else self.update.missing)

    @property
    def changes_budget(self) -> bool:
        return self.target.round is not None and self.target.round.budget != self.round.budget


def import_projects(
    runtime: Runtime, organizer: Organizer, data: bytes, options: ElectionImportOptions
) -> ElectionImport:
    """Store all of it or none. The budgets are in the options, or in a sheet of the file."""
    with runtime.db.read() as connection:
        before = load_round(connection, organizer.round_id)
        require_state(before, "draft")
        rounds = rounds_of(connection, before)
    table, notes = _read_budgets(before, data, options)
    targets = match_ballots(before, rounds, table)
    if not targets:
        message = "give the budget of each district, and one for 'citywide' if that has projects."
        raise InvalidInput("no_budgets", message, at="budgets")
    _require_one_currency(before, rounds)
    reading = read_city_projects(
        data,
        read_options(options),
        [target.name for target in targets if target.name],
        decimals=before.decimals,
        currency=before.currency,
    )
    of_projects = applicants.noting_kept(reading.notes)
    notes += [note for note in of_projects if not (table and note.code == "sheet_chosen")]
    with locked_round(runtime, organizer.round_id, "draft") as (connection, parent):
        if (parent.settings, rounds_of(connection, parent)) != (before.settings, rounds):
            raise WrongState("round_changed", "The election has just changed. Import again.")
        plans = _plan_all(connection, parent, targets, reading, options)
        ballots = _describe(plans)
        digest = hashlib.sha256("".join(b.model_dump_json() for b in ballots).encode()).hexdigest()
        if options.previewed not in (None, digest):
            message = "The projects have changed since the preview, so nothing was stored."
            raise WrongState("list_changed", message)
        notes += _notes(targets, plans)
        answer = ElectionImport(
            **report(replace(reading, notes=notes), options), ballots=ballots, digest=digest
        )
        if options.dry_run:
            return answer
        for plan, ballot in zip(plans, answer.ballots, strict=True):
            ballot.round = _store(connection, organizer, parent, plan)
        return idempotency.keep(connection, parent, answer)


def _read_budgets(
    parent: StoredRound, data: bytes, options: ElectionImportOptions
) -> tuple[list[ListedBudget], list[Message]]:
    how = ReadOptions(locale=options.locale or None)
    if options.budgets and options.budgets.strip():
        file, how = options.budgets.encode(errors="replace"), replace(how, encoding="utf-8")
    elif sheet := budget_sheet(data):
        file, how = data, replace(how, sheet=sheet)
    else:
        return [], []
    try:
        reading = read_budgets(file, how, decimals=parent.decimals, currency=parent.currency)
    except PairfundError as error:
        raise type(error)(error.code, error.cause, at="budgets") from None
    return reading.rows, [Message("of_budgets", "Budgets: {note}", note=n) for n in reading.notes]


def _require_one_currency(parent: StoredRound, rounds: list[StoredRound]) -> None:
    for round in rounds:
        if round.decimals != parent.decimals or parent.currency not in (None, round.currency):
            message = (
                "{title} has another currency than the election. Set the election's currency, "
                "which gives it to every ballot."
            )
            raise WrongState("mixed_currencies", message, title=shown(round.title))


def _plan_all(
    connection: Connection,
    parent: StoredRound,
    targets: list[Target],
    reading: Reading[PlacedProject],
    options: ElectionImportOptions,
) -> list[_Plan]:
    rows: dict[object, list[ListedProject]] = defaultdict(list)
    for row in reading.rows:
        rows[row.ballot].append(row.project)
    plans = []
    for target in targets:
        if not ((own := rows[target.name]) or target.round):
            continue
        round = _as_planned(parent, target)
        columns = {role: header for role, header in reading.columns.items() if own}
        update = list_update.plan(connection, round, Reading(own, reading.headers, columns, []))
        if options.existing == "refuse" and len(update.new) < len(own):
            message = "{title} has some of these projects already. Update or replace them."
            raise WrongState("duplicate_key", message, at="existing", title=shown(round.title))
        replacing = options.existing == "replace"
        removed = update.missing if replacing else []
        plans.append(_Plan(target, round, update, removed, is_deleted=replacing and not own))
        editing.require_at_most(len(plans[-1].projects))
    return plans


def _as_planned(parent: StoredRound, target: Target) -> StoredRound:
    district = target.name.district if target.name else None
    new = {"id": _NO_ROUND, "public_id": "", "title": target.title, "district": district}
    round = target.round or parent.model_copy(update=new)
    funding = {"budget": target.budget, "select": None} if target.budget else {}
    return round.model_copy(update=funding)


def _describe(plans: list[_Plan]) -> list[ImportedBallot]:
    staying = [plan for plan in plans if not plan.is_deleted]
    shares = iter(questions_for([(plan.round, plan.projects) for plan in staying]))
    ballots = []
    for plan in plans:
        round, stored = plan.round, plan.target.round
        active = [project for project in plan.projects if project.withdrawn is None]
        ballot = {
            "round": round.public_id or None,
            "title": round.title,
            "district": round.district,
            "action": _action(plan),
            "budget": money(round, round.budget),
            "old_budget": money(round, stored.budget) if stored and plan.changes_budget else None,
            "projects": len(active),
            "total_cost": format_minor(sum(p.cost or 0 for p in active), round.decimals),
            "uncontested": _is_priced(plan) and is_uncontested(round, plan.projects),
            "questions": 0 if plan.is_deleted else next(shares),
            "changes": plan.update.changes,
        }
        ballots.append(ImportedBallot.model_validate(ballot))
    return ballots


def _is_priced(plan: _Plan) -> bool:
    return bool(plan.projects) and all(project.cost is not None for project in plan.projects)


def _action(plan: _Plan) -> str:
    update = plan.update
    if plan.target.round is None:
        return "new"
    if plan.is_deleted:
        return "removed"
    if update.new or update.edits or plan.removed or plan.changes_budget:
        return "changed"
    return "unchanged" if update.after else "kept"


def _notes(targets: list[Target], plans: list[_Plan]) -> list[Message]:
    notes = []
    if unused := [t.title for t in targets if all(t is not plan.target for plan in plans)]:
        message = "No project is for {titles}, so no ballot was made for it."
        notes.append(Message("budget_without_projects", message, titles=listed(unused)))
    arriving = {folded(p.title) for plan in plans for p in plan.update.new}
    staying = (p.title for plan in plans if not plan.removed for p in plan.update.missing)
    if twice := [title for title in staying if folded(title) in arriving]:
        message = (
            "{titles} would be listed twice: where the file puts it, and where it was. To move a "
            "project, replace the list."
        )
        notes.append(Message("project_in_two_ballots", message, titles=listed(twice)))
    for plan in plans:
        own = plan.update.notes + cost_notes(plan.round, plan.projects)
        notes += [
            Message("of_ballot", "{title}: {note}", title=plan.round.title, note=n) for n in own
        ]
    return notes


def _store(connection: Connection, organizer: Organizer, parent: StoredRound, plan: _Plan) -> str:
    """Return the round's public id."""
    round, actor = plan.target.round, organizer.actor
    budget = Decimal(money(plan.round, plan.round.budget) or 0)
    if round is None:
        new = NewRound(title=plan.round.title, district=plan.round.district, budget=budget)
        round = configuration.insert_child(connection, parent, new, actor)
    elif plan.is_deleted:
        deletion.delete_child(connection, round, actor)
        return round.public_id
    elif plan.changes_budget:
        round = _change_budget(connection, round, budget, actor)
    own = replace(organizer, round_id=round.id)
    list_update.apply(connection, own, round, plan.update, plan.removed)
    return round.public_id


def _change_budget(
    connection: Connection, round: StoredRound, budget: Decimal, actor: str
) -> StoredRound:
    values = stored_form(merged(configuration.settings_of(round), {"budget": budget}), round)
    update_round(connection, round.id, **columns_of(values))
    old, new = {"budget": money(round, round.budget)}, {"budget": money(round, values["budget"])}
    audit.log(connection, round.id, actor, "change", detail=json.dumps(new), old=old, new=new)
    return load_round(connection, round.id)
