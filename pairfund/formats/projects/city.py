"""Reads the projects of a whole city from one table, each for the ballot that its row names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pairfund import limits
from pairfund.formats.parsing.cells import shown, too_many
from pairfund.formats.projects.districts import BallotName, Placement
from pairfund.formats.projects.reader import ListedProject, ProjectTable
from pairfund.formats.tables import headers
from pairfund.formats.tables.reader import Input, Reading, ReadOptions

CITY_ROLES = tuple(headers.CITY_PROJECTS)


@dataclass(frozen=True)
class PlacedProject:
    ballot: BallotName
    project: ListedProject


def read_city_projects(
    data: Input,
    options: ReadOptions,
    ballots: Sequence[BallotName],
    *,
    decimals: int,
    currency: str | None = None,
) -> Reading[PlacedProject]:
    """Read a file's projects. Each row must mean one of the `ballots`, which may share keys."""
    districts = {ballot.key[0] for ballot in ballots}
    vocabulary = dict(headers.CITY_PROJECTS)
    if len(districts) == len(ballots) and "ballot" not in options.columns:
        # No district has two ballots, so a column such as "Size" is about something else.
        del vocabulary["ballot"]
    listing = ProjectTable(data, options, vocabulary, limits.ELECTION_PROJECTS)
    table = listing.table
    if "district" not in table.roles and districts != {""}:
        raise table.missing_role("district")
    placed = Placement(table, ballots).of_rows()
    ballot, count = Counter(placed.values()).most_common(1)[0]
    if count > limits.PROJECTS:
        raise too_many(f"projects for {shown(str(ballot))}", limits.PROJECTS)
    reading = listing.read(decimals, currency, lists=placed)
    rows = [
        PlacedProject(placed[row.line], p) for row, p in zip(table.rows, reading.rows, strict=True)
    ]
    return Reading(rows, reading.headers, reading.columns, reading.notes)
