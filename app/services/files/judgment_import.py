"""Importing judgments: paper ballots, or another tool's export."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select

from app import clock
from app.db.tables import batches, projects
from app.services import audit
from app.services.access.roles import Organizer
from app.services.files.imports import read_options, report
from app.services.files.judgments.double_counts import name_notes, repeats_unbatched_import
from app.services.files.judgments.plan import BallotPlan
from app.services.files.schemas import (
    ImportedAnswer,
    ImportedProject,
    JudgmentImport,
    JudgmentImportOptions,
)
from app.services.lifecycle import stages
from app.services.lifecycle.advancing import advance, changing_round
from app.services.projects.printed_numbers import as_number, is_numbered_by_position
from app.services.runtime import Runtime
from app.services.stored_round import TAKING_PAPER, StoredRound, read_round, require_ballot
from pairfund import limits
from pairfund.errors import InvalidInput, PairfundError, WrongState
from pairfund.formats.judgments import read_judgments
from pairfund.formats.judgments.favourites import BallotReading, read_ballots
from pairfund.messages import Message

_ROWS_SHOWN = 10


def import_judgments(
    runtime: Runtime, organizer: Organizer, data: bytes, options: JudgmentImportOptions
) -> JudgmentImport:
    """Import every row or none, as one batch. A file that is sent again changes nothing."""
    round = read_round(runtime, organizer.round_id, *TAKING_PAPER)
    require_ballot(round)
    reading = _read(round, data, options)
    if sum(row.count for row in reading.rows) > limits.FILE_ROWS:
        message = "One file may count {most:,} judgments."
        raise InvalidInput("too_many_rows", message, most=limits.FILE_ROWS)
    fingerprints, batch = _fingerprints(reading), None
    with runtime.db.read() as connection:
        doubts = name_notes(connection, round, reading)
        own = select(*projects.c["key", "title", "position"]).filter_by(round_id=round.id)
        listed = connection.execute(own.order_by(projects.c.id)).all()
        if is_numbered_by_position(connection, round):
            doubts += _misnumbered_notes(listed)
        if options.another_batch is None and repeats_unbatched_import(
            connection, organizer.round_id, reading
        ):
            if not options.dry_run:
                raise WrongState("already_imported", _repeat(None))
            doubts.append(_repeat(None))
    advance(runtime, organizer.round_id)
    # The lock also makes the second of two racing requests see the first one's batch.
    with changing_round(runtime, organizer.round_id, *TAKING_PAPER) as (connection, round):
        earlier = _earlier_batch(connection, round, fingerprints, options.another_batch)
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
            batch = _store(connection, round, plan, fingerprints[0], options.another_batch)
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
        voted_on_paper=plan.voted_on_paper,
        with_favourites=sum(bool(ballot.favourites) for ballot in plan.marking),
        first_rows=[
            ImportedAnswer.model_validate(row, from_attributes=True)
            for row in reading.rows[:_ROWS_SHOWN]
        ],
        projects=_named_projects(listed, reading, plan),
    )


def _read(round: StoredRound, data: bytes, options: JudgmentImportOptions) -> BallotReading:
    if not round.favourites_asked:
        return BallotReading(**vars(read_judgments(data, read_options(options))))
    reading = read_ballots(data, read_options(options))
    if reading.marks is None:
        message = (
            "The file has no column of favourites. Its new <agents> mark none, and still each "
            "take a share."
        )
        reading.notes.append(Message("no_favourites_column", message))
    return reading


def _named_projects(
    listed: Sequence[Any], reading: BallotReading, plan: BallotPlan
) -> list[ImportedProject]:
    answers = Counter(key for row in reading.rows for key in (row.left, row.right))
    marks = Counter(position for ballot in plan.marking for position in ballot.favourites)
    return [
        ImportedProject(key=key, title=title, answers=answers[key], favourites=marks[position])
        for key, title, position in listed
        if answers[key] or marks[position]
    ]


def _misnumbered_notes(listed: Sequence[Any]) -> list[Message]:
    """Warn if a number that release 0.2.0 printed can be taken for another project's key."""
    numbers = {as_number(project.key) for project in listed}
    for project in listed:
        if (printed := project.position + 1) in numbers and as_number(project.key) != printed:
            message = (
                "A file names projects by their <keys>, which are not the numbers on this round's "
                "paper ballots: '{key}' is printed as #{printed}. Key those ballots in instead."
            )
            return [Message("printed_otherwise", message, key=project.key, printed=printed)]
    return []


def _fingerprints(reading: BallotReading) -> list[str]:
    """Of what was read, so that saving the file in another format or order changes nothing.

    The first is the file's own. The last is of its pairs alone, which release 0.2.0 stored.
    """
    counts: Counter[str] = Counter()
    for row in reading.rows:
        counts[json.dumps([row.agent, row.left, row.right, row.probability])] += row.count
    pairs = sorted(counts.items())
    marks = sorted(json.dumps([row.agent, row.cells]) for row in reading.marks or ())
    contents = [[pairs, marks], pairs] if marks else [pairs]
    return [hashlib.sha256(json.dumps(each).encode()).hexdigest() for each in contents]


def _earlier_batch(
    connection: Connection, round: StoredRound, fingerprints: list[str], label: str | None
) -> int | None:
    same = select(batches.c.id).filter_by(round_id=round.id, voided=None)
    same = same.where(batches.c.fingerprint.in_(fingerprints))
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
