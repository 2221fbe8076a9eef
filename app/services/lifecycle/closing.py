"""Closing a round, in two steps. The first stops all writes. The second stores the result."""

import hashlib
import zlib
from dataclasses import replace
from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Connection

from app.db.tables import documents
from app.services import audit, jobs, outbox, webhooks
from app.services.ballots import ballot_box
from app.services.ballots.record_loader import load_receipts, load_record
from app.services.ballots.turnout import FinalTurnout, count_turnout
from app.services.lifecycle import participation, stages
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    load_round,
    locked_round,
    moving_together,
    rounds_of,
    update_round,
)
from pairfund.core.publishing import for_publication
from pairfund.count.bundle_writer import write_bundle
from pairfund.count.from_record import build_matrix, build_portfolio
from pairfund.count.warnings import with_participation


def stop(
    runtime: Runtime,
    connection: Connection,
    round: StoredRound,
    actor: str,
    at: datetime,
    reason: str | None = None,
) -> None:
    """Mark a locked, open round as closed, and with it the rest of its election."""
    together = moving_together(connection, round)
    for each in together:
        stages.finish_if_complete(runtime, connection, each)
        update_round(connection, each.id, state="closed", closed_at=at)
        audit.log(connection, each.id, actor, "close", reason=reason)
    if round.election:
        jobs.schedule(connection, "advance", together[0].id)


def stop_at_deadline(runtime: Runtime, round_id: int) -> None:
    with locked_round(runtime, round_id) as (connection, round):
        passed = round.stored_state == "open" and round.state == "closed"
        if round.closes_at and passed and not round.awaits_paper:
            stop(runtime, connection, round, "deadline", round.closes_at)


def store_result(runtime: Runtime, round_id: int) -> None:
    """Count a stopped round with no lock held. If several workers do, the first result stays."""
    with runtime.counting:
        _count_and_store(runtime, round_id)


def finish_election(runtime: Runtime, parent_id: int) -> None:
    """Store the turnout and digest of an election whose rounds are counted, and announce it."""
    with runtime.db.read() as connection:
        turnout = FinalTurnout.of(count_turnout(connection, load_round(connection, parent_id)))
    (data,) = _compressed(turnout)
    with locked_round(runtime, parent_id) as (connection, parent):
        if parent.digest is None:
            stored = documents.insert().values(round_id=parent_id, name="turnout", part=0)
            connection.execute(stored.values(data=data))
            digests = sorted(f"{round.digest}\n" for round in rounds_of(connection, parent))
            digest = hashlib.sha256("".join(digests).encode()).hexdigest()
            update_round(connection, parent_id, digest=digest)
            outbox.announce_result(runtime, connection, load_round(connection, parent_id))


def _count_and_store(runtime: Runtime, round_id: int) -> None:
    with runtime.db.read() as connection:
        round = load_round(connection, round_id)
        if round.digest:
            return
        record = load_record(connection, round)
        notices = participation.notices_of(connection, round)
        if round.seal.removes_names:
            receipts = load_receipts(connection, round)
            record, blanks = for_publication(replace(record, receipts=receipts))
    portfolio = build_portfolio(record, final=True)
    bundle = write_bundle(record, portfolio)
    served = with_participation(portfolio, notices)
    parts = {
        "portfolio": _compressed(served.model_copy(update={"digest": bundle.digest})),
        "matrix": _compressed(build_matrix(record)),
        "bundle": bundle.parts,
    }
    rows = [
        {"round_id": round_id, "name": name, "part": number, "data": data}
        for name, pieces in parts.items()
        for number, data in enumerate(pieces)
    ]
    ballots = ballot_box.pack(record, blanks) if round.seal.removes_names else None
    with locked_round(runtime, round_id) as (connection, round):
        if round.digest is None:
            if ballots is not None:
                ballot_box.store(connection, round_id, ballots)
            connection.execute(documents.insert(), rows)
            update_round(connection, round_id, digest=bundle.digest)
            outbox.announce_result(runtime, connection, load_round(connection, round_id))
            # Not when the voting stops, so that the receiver finds the result ready.
            webhooks.announce(runtime, connection, round, "round.closed")


def _compressed(document: BaseModel) -> list[bytes]:
    return [zlib.compress(document.model_dump_json().encode())]
