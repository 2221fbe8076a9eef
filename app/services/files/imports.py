"""Importing agents from a file, which is read with no lock held, and what all imports share."""

from collections.abc import Container
from typing import Any

from app.services.access.roles import Organizer
from app.services.files.schemas import AgentImport, AgentImportOptions, ImportOptions
from app.services.people.holders import Entry
from app.services.people.updating import RollUpdate
from app.services.runtime import Runtime
from app.services.stored_round import read_round
from pairfund.formats import agents as agent_files
from pairfund.formats import judgments as judgment_files
from pairfund.formats import projects as project_files
from pairfund.formats.judgments import favourites
from pairfund.formats.projects.city import CITY_ROLES
from pairfund.formats.tables.assignments import assignments
from pairfund.formats.tables.headers import AGENTS
from pairfund.formats.tables.reader import Reading, ReadOptions, peek

ROLES = {
    "projects": project_files.ROLES,
    "election": CITY_ROLES,
    "agents": agent_files.ROLES,
    "judgments": (*judgment_files.ROLES, favourites.ROLE),
}


def import_agents(
    runtime: Runtime, organizer: Organizer, data: bytes, options: AgentImportOptions, base_url: str
) -> AgentImport:
    """Load a roll, for the first time or as an update."""
    read_round(runtime, organizer.round_id, "draft", "open")
    reading = agent_files.read_agents(data, read_options(options))
    update = RollUpdate(runtime, organizer, [_entry(p, reading.columns) for p in reading.rows])
    if options.dry_run:
        names = [entry.name for entry in update.new]
    else:
        update.store(base_url, codes=options.codes, remove_missing=options.remove_missing)
        names = [invitation.name for invitation in update.invitations]
    taken = Reading(names, reading.headers, reading.columns, reading.notes + update.notes)
    return AgentImport(
        **report(taken, options),
        names=[name or "" for name in names],
        items=update.invitations,
        changed=update.changed(),
        unchanged=update.unchanged,
        missing=update.missing(),
        removed=update.removed,
    )


def _entry(person: agent_files.Person, roles: Container[str]) -> Entry:
    """Turn a row of the file into an entry for the roll.

    A column that the file lacks, or a cell that cannot be used, leaves what is stored.
    """
    details: dict[str, Any] = {
        role: value
        for role in ("email", "language", "district", "expertise")
        if ((value := getattr(person, role)) or role in roles) and role not in person.unusable
    }
    name = person.name if person.has_name else None
    given = {"name": name, "external_id": person.external_id, "groups": person.groups}
    details |= {key: value for key, value in given.items() if value}
    return Entry(person.line, person.name, details, person.other_columns)


def preview_file(
    data: bytes, options: ImportOptions, kind: str
) -> tuple[list[str], list[list[str]]]:
    """Return a file's headers and first rows, to choose a column mapping from."""
    return peek(data, read_options(options), AGENTS if kind == "agents" else None)


def read_options(options: ImportOptions) -> ReadOptions:
    return ReadOptions(
        columns=assignments("column", options.column),
        where=assignments("where", options.where),
        locale=options.locale or None,
        encoding=options.encoding or None,
        sheet=options.sheet or None,
    )


def report(reading: Reading[Any], options: ImportOptions) -> dict[str, Any]:
    return {
        "dry_run": options.dry_run,
        "imported": len(reading.rows),
        "headers": reading.headers,
        "columns": reading.columns,
        "notes": reading.notes,
    }
