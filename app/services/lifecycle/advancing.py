"""The one function that moves a round on, and the two ways in which it gets called.

What is due follows from the stored rows and the clock. So a request or a job may call `advance`
at any time, and a crash between two steps loses nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from sqlalchemy import Connection

from app import clock
from app.services import jobs
from app.services.lifecycle import closing, opening, reading_lists, stages, unlinking
from app.services.runtime import Runtime
from app.services.stored_round import Phase, StoredRound, locked_round, read_round, rounds_of
from pairfund.errors import Unavailable

# The request that changed a round advances it too. The job waits, so as not to do the same work.
_JOB_DELAY = timedelta(seconds=2)


def advance(runtime: Runtime, round_id: int) -> StoredRound:
    """Take every step that is due, and return the round.

    If closed, it then has its result, unless it awaits paper.
    """
    while True:
        round = read_round(runtime, round_id)
        if round.is_due_to_open:
            opening.open_on_schedule(runtime, round_id)
        elif round.state == "open":
            if round.is_election or not (
                stages.take_step(runtime, round) or reading_lists.deal(runtime, round)
            ):
                return round
        elif round.awaits_paper:
            return round
        elif round.stored_state == "open":
            closing.stop_at_deadline(runtime, round_id)
        elif round.stored_state == "closed" and round.digest is None and round.is_election:
            advance_rounds_of(runtime, round)
            closing.finish_election(runtime, round_id)
        elif round.stored_state == "closed" and round.digest is None:
            closing.store_result(runtime, round_id)
        elif round.digest and round.seal.removes_names and not round.unlinked:
            unlinking.unlink(runtime, round_id)
        else:
            return round


def advance_rounds_of(runtime: Runtime, parent: StoredRound) -> None:
    """Advance an election's rounds one at a time, so that it takes the memory of one count."""
    with runtime.db.read() as connection:
        ballots = rounds_of(connection, parent)
    for round in ballots:
        advance(runtime, round.id)


def advance_after_commit(runtime: Runtime, round_id: int) -> None:
    """Advance a round if the database allows. What was just stored is acknowledged either way."""
    with suppress(Unavailable):
        advance(runtime, round_id)


@contextmanager
def changing_round(
    runtime: Runtime, round_id: int, *allowed: Phase
) -> Iterator[tuple[Connection, StoredRound]]:
    """Lock a round for a change that may make a step due, and advance it after the commit."""
    with locked_round(runtime, round_id, *allowed) as (connection, round):
        yield connection, round
        jobs.schedule(connection, "advance", round_id, at=clock.now() + _JOB_DELAY)
    advance_after_commit(runtime, round_id)


def advance_on_time(runtime: Runtime, job: jobs.Job) -> datetime | None:
    """Do the `advance` job, and return the round's next date, at which it runs again."""
    round = advance(runtime, job.round_id)
    state = "closed" if round.awaits_paper else round.stored_state
    return {"draft": round.opens_at, "open": round.closes_at, "closed": None}[state]
