"""Importing projects from a file: all of it or none, and read with no lock held."""

from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from app.services.access.roles import Organizer
from app.services.budgets.affordability import cost_notes
from app.services.files.imports import read_options, report
from app.services.files.schemas import ProjectImport, ProjectImportOptions
from app.services.projects import applicants, editing, list_update
from app.services.projects.schemas import ListChanges
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, locked_round, read_round
from pairfund.errors import WrongState
from pairfund.formats.projects import ListedProject, read_projects
from pairfund.formats.tables.reader import Reading
from pairfund.messages import Message

# The file's projects as they are stored, notes on them, and how they differ from the round's.
_Outcome = tuple[list[Any], list[Message], ListChanges | None]


def import_projects(
    runtime: Runtime, organizer: Organizer, data: bytes, options: ProjectImportOptions
) -> ProjectImport:
    before = read_round(runtime, organizer.round_id, "draft")
    reading = read_projects(
        data,
        read_options(options),
        decimals=before.decimals,
        currency=before.currency,
        budget=before.budget,
    )
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        if (round.currency, round.decimals) != (before.currency, before.decimals):
            raise WrongState("round_changed", "The currency has just changed. Import again.")
        take = _add if options.existing == "refuse" else _update
        listed, notes, changes = take(connection, organizer, round, reading, options)
    # The reader has named the rows that are above the budget.
    notes += cost_notes(round, (p for p in listed if (p.cost or 0) <= (before.budget or 0)))
    return ProjectImport(
        **report(replace(reading, notes=applicants.noting_kept(reading.notes) + notes), options),
        items=[editing.describe(round, project) for project in listed],
        changes=changes,
    )


def _add(
    connection: Connection,
    organizer: Organizer,
    round: StoredRound,
    reading: Reading[ListedProject],
    options: ProjectImportOptions,
) -> _Outcome:
    listed, notes = editing.prepare(connection, round, reading.rows)
    if not options.dry_run:
        editing.store_projects(connection, organizer, listed)
    return list(map(editing.as_stored, listed)), notes, None


def _update(
    connection: Connection,
    organizer: Organizer,
    round: StoredRound,
    reading: Reading[ListedProject],
    options: ProjectImportOptions,
) -> _Outcome:
    update = list_update.plan(connection, round, reading)
    if options.previewed not in (None, update.changes.digest):
        message = "The projects have changed since the preview, so nothing was stored."
        raise WrongState("list_changed", message)
    removed = update.missing if options.existing == "replace" else []
    editing.require_at_most(len(update.after) + len(update.missing) - len(removed))
    if not options.dry_run:
        list_update.apply(connection, organizer, round, update, removed)
    return update.after, update.notes, update.changes
