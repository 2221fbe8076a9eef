"""How long a ballot takes. The voter's pages and the organizer's both get their figure here."""

from math import ceil

from sqlalchemy import Connection, func, select

from app.db.tables import projects
from app.services.round_settings import reads_first
from app.services.stored_round import StoredRound

# Planning figures, none of them measured.
SECONDS_PER_QUESTION = 15
LEAST_SECONDS_PER_PROPOSAL = 120
_CHARACTERS_PER_MINUTE = 1_000
_SECONDS_PER_PAGE = 120
_SECONDS_PER_GLANCE = 5
# In a longer list, people search.
_MOST_GLANCES = 60


def seconds_per_proposal(connection: Connection, round: StoredRound) -> float:
    """Return the mean time to read one of the round's projects, with its PDFs."""
    lengths = select(func.length(projects.c.description), projects.c.attachments)
    each = [
        (characters or 0) * 60 / _CHARACTERS_PER_MINUTE
        + sum(entry["pages"] for entry in attachments or ()) * _SECONDS_PER_PAGE
        for characters, attachments in connection.execute(
            lengths.filter_by(round_id=round.id, withdrawn=None)
        )
    ]
    if not each:
        return LEAST_SECONDS_PER_PROPOSAL
    return sum(max(seconds, LEAST_SECONDS_PER_PROPOSAL) for seconds in each) / len(each)


def reading_seconds(connection: Connection, round: StoredRound, count: int) -> float:
    """Return the time that one agent spends reading, in a round of `count` projects."""
    if not reads_first(round):
        return 0
    return min(count, round.projects_per_agent or count) * seconds_per_proposal(connection, round)


def glancing_seconds(count: int) -> int:
    """Return the time that it takes to pick favourites from a list."""
    return min(count, _MOST_GLANCES) * _SECONDS_PER_GLANCE


def minutes(questions: int, other_seconds: float = 0) -> int:
    return max(1, ceil((questions * SECONDS_PER_QUESTION + ceil(other_seconds)) / 60))
