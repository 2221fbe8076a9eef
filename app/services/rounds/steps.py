"""The steps that an organizer takes by hand: opening, finishing a stage early, and closing."""

from contextlib import suppress
from datetime import datetime

from sqlalchemy import select

from app import clock
from app.db.tables import actions
from app.services import audit
from app.services.access.roles import Organizer
from app.services.lifecycle import closing, opening, stages
from app.services.lifecycle.advancing import advance_rounds_of, changing_round
from app.services.rounds.configuration import after_change, describe, get_round
from app.services.rounds.schemas import Advance, Round
from app.services.runtime import Runtime
from app.services.stored_round import load_round, require_apart
from pairfund.errors import PairfundError, Unavailable, WrongState


def open_round(runtime: Runtime, organizer: Organizer, reason: str | None = None) -> Round:
    """Open a lone round, or an election with all of its rounds or none."""
    with changing_round(runtime, organizer.round_id, "draft") as (connection, round):
        require_apart(round)
        if obstacle := opening.obstacle_to(connection, round):
            raise obstacle
        opening.start(runtime, connection, round, organizer.actor, reason=reason)
        stored = describe(connection, load_round(connection, round.id))
    with suppress(Unavailable):
        advance_rounds_of(runtime, round)
    return after_change(runtime, organizer, stored)


def find_obstacle(runtime: Runtime, organizer: Organizer) -> PairfundError | None:
    with runtime.db.read() as connection:
        return opening.obstacle_to(connection, load_round(connection, organizer.round_id))


def last_failure(runtime: Runtime, organizer: Organizer) -> tuple[datetime, str | None] | None:
    """Return when a scheduled opening last failed, and why."""
    failures = select(actions).filter_by(round_id=organizer.round_id, action="fail_to_open")
    with runtime.db.read() as connection:
        row = connection.execute(failures.order_by(actions.c.id.desc()).limit(1)).first()
    return (row.created_at, audit.detail_of(row)) if row else None


def finish_stage(runtime: Runtime, organizer: Organizer, request: Advance) -> Round:
    """Finish the open stage with the responses that it has."""
    before = get_round(runtime, organizer)
    with changing_round(runtime, organizer.round_id, "open") as (connection, round):
        if round.schedule != "staged":
            message = "The method '{method}' has no stages to advance."
            raise WrongState("no_stages", message, method=round.method)
        if request.stage and request.stage <= stages.finished_stages(connection, round):
            return before
        if round.open_stage is None:
            raise WrongState("no_open_stage", "No stage is open: the schedule has finished.")
        number = round.open_stage + 1
        if request.stage not in (None, number):
            raise WrongState("no_such_stage", "stage {number} is open.", at="stage", number=number)
        stages.finish(runtime, connection, round)
        detail = f"stage {number}"
        audit.log(
            connection, round.id, organizer.actor, "advance", detail=detail, reason=request.reason
        )
        stored = describe(connection, load_round(connection, round.id))
    return after_change(runtime, organizer, stored)


def close_round(runtime: Runtime, organizer: Organizer, reason: str | None = None) -> Round:
    """Stop the voting and store the result, or end the wait for paper.

    Closing a counted round changes nothing.
    """
    with changing_round(runtime, organizer.round_id, "open", "closed") as (connection, round):
        if round.state == "open" or round.awaits_paper:
            require_apart(round)
            now = clock.now()
            ended = min(now, round.closes_at or now)
            closing.stop(runtime, connection, round, organizer.actor, ended, reason)
    return get_round(runtime, organizer)
