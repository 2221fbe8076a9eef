"""Importing projects and agents from a file: all of it or none, and read with no lock held."""

from typing import Any

from app import limits
from app.errors import InvalidInput, WrongState
from app.formats import agents as agent_files
from app.formats import judgments as judgment_files
from app.formats import projects as project_files
from app.formats.tables.assignments import assignments
from app.formats.tables.reader import Reading, ReadOptions, peek
from app.services.access.roles import Organizer
from app.services.agents.inviting import add_agents, require_places
from app.services.agents.schemas import NewAgents
from app.services.files.schemas import AgentImport, AgentImportOptions, ImportOptions, ProjectImport
from app.services.round_row import RoundRow, State, load_round, locked_round, require_state
from app.services.rounds.projects import describe, require_room, store_projects
from app.services.runtime import Runtime

ROLES = {
    "projects": project_files.ROLES,
    "agents": agent_files.ROLES,
    "judgments": judgment_files.ROLES,
}


def import_projects(
    runtime: Runtime, organizer: Organizer, data: bytes, options: ImportOptions
) -> ProjectImport:
    decimals = round_in_state(runtime, organizer, "draft").decimals
    reading = project_files.read_projects(data, read_options(options), decimals=decimals)
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        if round.decimals != decimals:
            raise WrongState("round_changed", "The currency has just changed. Import again.")
        require_room(connection, round, reading.rows)
        if not options.dry_run:
            store_projects(connection, organizer, reading.rows)
    items = [describe(round, project) for project in reading.rows]
    return ProjectImport(**report(reading, options), items=items)


def import_agents(
    runtime: Runtime, organizer: Organizer, data: bytes, options: AgentImportOptions, base_url: str
) -> AgentImport:
    round = round_in_state(runtime, organizer, "draft", "open")
    reading = agent_files.read_agents(data, read_options(options))
    if len(reading.rows) > limits.AGENTS_PER_REQUEST:
        message = f"One file may hold {limits.AGENTS_PER_REQUEST:,} agents. Split this one."
        raise InvalidInput("too_many_agents", message)
    if options.dry_run:
        with runtime.db.read() as connection:
            require_places(connection, round, len(reading.rows))
        items = []
    else:
        new = NewAgents(names=reading.rows, codes=options.codes)
        items = add_agents(runtime, organizer, new, base_url).items
    return AgentImport(**report(reading, options), names=reading.rows, items=items)


def preview_file(data: bytes, options: ImportOptions) -> tuple[list[str], list[list[str]]]:
    """A file's headers and first rows, to choose a column mapping from."""
    return peek(data, read_options(options))


def round_in_state(runtime: Runtime, organizer: Organizer, *allowed: State) -> RoundRow:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
    require_state(round, *allowed)
    return round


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
