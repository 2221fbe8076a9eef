"""Moving a staged round on: finish a complete stage, then plan and store the next."""

from sqlalchemy import Connection, func, select

from app.db.tables import agents, estimates, stages
from app.services import outbox, webhooks
from app.services.ballots.comparisons import AgentQueue
from app.services.ballots.quorum import stage_complete
from app.services.ballots.record_loader import load_record
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    load_round,
    locked_round,
    update_round,
)
from pairfund.core.arrays import Pair
from pairfund.core.methods.base import StagedMethod
from pairfund.core.record import Record


def take_step(runtime: Runtime, round: StoredRound) -> bool:
    """Finish a complete stage or plan the next. Return False if neither is due."""
    if not isinstance(method := round.abilities, StagedMethod):
        return False
    with runtime.db.read() as connection:
        round = load_round(connection, round.id)
        unplanned = round.open_stage is None and round.exhausted_at != round.revision
        if not (unplanned or stage_complete(connection, round)):
            return False
        record = load_record(connection, round) if unplanned else None
    if record:
        _plan(runtime, round, method, record)
    else:
        with locked_round(runtime, round.id) as (connection, round):
            if round.state == "open":
                finish_if_complete(runtime, connection, round)
    return True


def finish_if_complete(runtime: Runtime, connection: Connection, round: StoredRound) -> None:
    if stage_complete(connection, round):
        finish(runtime, connection, round)


def finished_stages(connection: Connection, round: StoredRound) -> int:
    finished = stages.c.round_id == round.id, stages.c.finished.is_not(None)
    return connection.execute(select(func.count()).where(*finished)).scalar_one()


def pairs_by_stage(connection: Connection, round: StoredRound) -> list[list[Pair]]:
    own = select(stages.c.pairs).filter_by(round_id=round.id).order_by(stages.c.number)
    return [[(a, b) for a, b in pairs] for pairs in connection.scalars(own)]


def finish(runtime: Runtime, connection: Connection, round: StoredRound) -> None:
    connection.execute(
        stages.update()
        .filter_by(round_id=round.id, number=round.open_stage)
        .values(finished=round.revision)
    )
    update_round(connection, round.id, open_stage=None)
    webhooks.announce(runtime, connection, round, "stage.finished")


def _plan(runtime: Runtime, seen: StoredRound, method: StagedMethod, record: Record) -> None:
    """Plan with no lock held, and store the plan only if nothing has moved meanwhile."""
    number = len(record.stages)
    pairs = method.next_stage(record.setup(), record.evidence(stages=number))
    with locked_round(runtime, seen.id) as (connection, round):
        unmoved = (round.revision, round.open_stage) == (seen.revision, None)
        if not unmoved or round.state != "open" or finished_stages(connection, round) != number:
            return
        if not pairs:
            update_round(connection, round.id, exhausted_at=round.revision)
            return
        connection.execute(
            stages.insert().values(
                round_id=round.id, number=number, pairs=pairs, planned=round.revision
            )
        )
        update_round(connection, round.id, open_stage=number)
        if number:
            outbox.announce(runtime, connection, round.id, "stage")
        _answer_from_estimates(connection, load_round(connection, round.id))


def _answer_from_estimates(connection: Connection, round: StoredRound) -> None:
    # An agent who gave estimates need not come back for later stages.
    estimating = select(estimates.c.agent_id).where(estimates.c.round_id == round.id)
    for agent in connection.execute(
        select(agents).where(agents.c.id.in_(estimating), agents.c.voided.is_(None))
    ).all():
        AgentQueue(connection, round, agent.id, agent.seat).fill()
