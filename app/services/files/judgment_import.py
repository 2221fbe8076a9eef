"""Importing judgments: paper ballots, or another tool's export."""

import hashlib
import json
from collections import Counter

from sqlalchemy import Connection, select

from app import clock
from app.db.tables import batches
from app.services import audit
from app.services.access.roles import Organizer
from app.services.files.ballot_plan import BallotPlan
from app.services.files.double_counts import near_match_notes, repeats_unbatched_import
from app.services.files.imports import read_options, report
from app.services.files.schemas import JudgmentImport, JudgmentImportOptions
from app.services.lifecycle import stages
from app.services.lifecycle.advancing import advance, changing_round
from app.services.runtime import Runtime
from app.services.stored_round import TAKING_PAPER, StoredRound, read_round
from pairfund import limits
from pairfund.errors import InvalidInput, PairfundError, WrongState
from pairfund.formats.judgments import JudgmentReading, read_judgments
from pairfund.messages import Message


def import_judgments(
    runtime: Runtime, organizer: Organizer, data: bytes, options: JudgmentImportOptions
) -> JudgmentImport:
    """Import every row or none, as one batch. A file that is sent again changes nothing."""
    read_round(runtime, organizer.round_id, *TAKING_PAPER)
    reading = read_judgments(data, read_options(options))
    if sum(row.count for row in reading.rows) > limits.FILE_ROWS:
        message = "One file may count {most:,} judgments."
        raise InvalidInput("too_many_rows", message, most=limits.FILE_ROWS)
    fingerprint, batch = _fingerprint(reading), None
    with runtime.db.read() as connection:
        doubts = near_match_notes(connection, organizer.round_id, reading)
        if options.another_batch is None and repeats_unbatched_import(
            connection, organizer.round_id, reading
        ):
            if not options.dry_run:
                raise WrongState("already_imported", _repeat(None))
            doubts.append(_repeat(None))
    advance(runtime, organizer.round_id)
    # The lock also makes the second of two racing requests see the first one's batch.
    with changing_round(runtime, organizer.round_id, *TAKING_PAPER) as (connection, round):
        earlier = _earlier_batch(connection, round, fingerprint, options.another_batch)
        try:
            plan = BallotPlan(connection, round, reading, options)
        except PairfundError as error:
            if earlier is None:
                raise
            # Rows that clash with themselves keep their code, but the cause is the repeat.
            raise type(error)(error.code, _repeat(earlier)) from None
        if not options.dry_run:
            if earlier is not None:
                raise WrongState("already_imported", _repeat(earlier))
            batch = _store(connection, round, plan, fingerprint, options.another_batch)
            audit.log(
                connection,
                round.id,
                organizer.actor,
                "import_judgments",
                detail=str(len(plan.entries)),
                reason=options.reason,
            )
    notes = reading.notes + plan.notes() + doubts + ([] if earlier is None else [_repeat(earlier)])
    return JudgmentImport(
        **report(reading, options) | {"imported": len(plan.entries), "notes": notes},
        batch=batch,
        same_as_batch=earlier,
        voted_online=plan.voted_online,
    )


def _fingerprint(reading: JudgmentReading) -> str:
    """Of what was read, so that saving the file in another format or order changes nothing."""
    counts: Counter[str] = Counter()
    for row in reading.rows:
        counts[json.dumps([row.agent, row.left, row.right, row.probability])] += row.count
    return hashlib.sha256(json.dumps(sorted(counts.items())).encode()).hexdigest()


def _earlier_batch(
    connection: Connection, round: StoredRound, fingerprint: str, label: str | None
) -> int | None:
    same = select(batches.c.id).filter_by(round_id=round.id, fingerprint=fingerprint, voided=None)
    if label is not None:
        same = same.filter_by(label=label)
    earlier: int | None = connection.scalar(same.order_by(batches.c.id))
    return earlier


def _repeat(batch: int | None) -> Message:
    when = "before the upgrade" if batch is None else f"as batch {batch}"
    message = (
        "These answers are already imported, {when}, and are not counted again. Different ballots "
        "that happen to read the same need a new name as another batch."
    )
    return Message("already_imported", message, when=when)


def _store(
    connection: Connection,
    round: StoredRound,
    plan: BallotPlan,
    fingerprint: str,
    label: str | None,
) -> int:
    stage = stages.finished_stages(connection, round) if round.schedule == "staged" else None
    row = {
        "round_id": round.id,
        "fingerprint": fingerprint,
        "label": label,
        "judgments": len(plan.entries),
        "stage": stage,
        "created_at": clock.now(),
    }
    batch: int = connection.execute(batches.insert().returning(batches.c.id), row).scalar_one()
    plan.store(batch, stage)
    return batch
