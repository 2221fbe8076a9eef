"""A list of agents' names from any table."""

from collections import Counter

from app import limits
from app.errors import InvalidInput
from app.formats.tables import headers
from app.formats.tables.cells import listed, shown, too_many
from app.formats.tables.reader import Reading, ReadOptions, Table, read_table

ROLES = tuple(headers.AGENTS)


def read_agents(data: bytes, options: ReadOptions) -> Reading[str]:
    table = read_table(data, options, headers.AGENTS)
    if table.meta is not None:
        raise InvalidInput("unreadable_file", "A Pabulib file holds no names of agents.")
    table.assign(headers.AGENTS, options.columns)
    parts = _name_parts(table, options)
    table.roles = {role: table.roles[role] for role in parts}
    table.select(options.where)
    if len(table.rows) > limits.AGENTS_PER_REQUEST:
        raise too_many("agents; import them in parts", limits.AGENTS_PER_REQUEST)
    names = []
    for row in table.rows:
        name = " ".join(table.text(row, role, limits.NAME_LENGTH) for role in parts).strip()
        if not name:
            raise table.invalid(row, parts[0], "is empty, and every agent needs a name")
        if len(name) > limits.NAME_LENGTH:
            raise table.invalid(row, parts[0], f"makes a name of over {limits.NAME_LENGTH} letters")
        names.append(name)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        table.notes.append(f"Each row is its own agent, though these repeat: {listed(repeated)}.")
    return Reading(names, table.headers, table.columns, table.closing_notes(options.where))


def _name_parts(table: Table, options: ReadOptions) -> list[str]:
    if table.is_bare_list:
        table.roles = {"name": 0}
        table.notes.append(
            "No header was recognised, so every line is a name, starting with "
            f"{shown(table.rows[0].cells[0])}. If that is a header, map name to it."
        )
    found = table.roles.keys()
    if options.columns.get("name") and not options.columns.get("first_name"):
        return ["name"]
    # Beside a first name, "Name" and "Nom" are the family name; "Nombre" is the first name.
    for parts in (["first_name", "name"], ["name", "last_name"]):
        if found & {"name", "first_name", "last_name"} == set(parts):
            return parts
    for parts in (["name"], ["first_name", "last_name"], ["last_name"], ["first_name"], ["email"]):
        if found >= set(parts):
            return parts
    raise table.missing("the name", "Map name to a column, or add a header row.")
