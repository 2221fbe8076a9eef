"""Loading a round's `Record` from its rows."""

import math
from dataclasses import fields
from typing import Any

import numpy as np
from sqlalchemy import BigInteger, ColumnElement, Connection, Text, case, cast, func, select

from app.db.tables import (
    PROBABILITY_PARTS,
    agents,
    batches,
    comparisons,
    conflicts,
    estimates,
    favourites,
    judgments,
    projects,
    readings,
    seat_lots,
    stages,
    waves,
)
from app.services.ballots.judgment_sources import TAKEN_BACK
from app.services.stored_round import StoredRound
from pairfund.core.answers import Answers, Estimates, Favourites
from pairfund.core.arrays import Bools, Ints, floats, ints
from pairfund.core.methods.base import Wave
from pairfund.core.receipts import make_receipt
from pairfund.core.record import Conflict, Project, Record, Rules, Stage, VoidedAnswer

# About 50 MB of text under `cyclic`. PostgreSQL scans whole tables for each query, so few is best.
_SEATS_PER_QUERY = 100_000


def load_record(connection: Connection, round: StoredRound) -> Record:
    """Load all that a round's result follows from.

    The round must have opened. `connection` must give one snapshot, or hold its lock.
    """
    answers, answer_stage, answer_imported = _answers(connection, round)
    own_projects = select(projects).filter_by(round_id=round.id).order_by(projects.c.position)
    own_stages = select(stages).filter_by(round_id=round.id).order_by(stages.c.number)
    voided = select(agents.c.seat, agents.c.voided).where(
        agents.c.round_id == round.id, agents.c.voided.is_not(None), agents.c.seat.is_not(None)
    )
    declared = (
        select(agents.c.seat, projects.c.position, conflicts.c.revision)
        .select_from(conflicts.join(agents).join(projects, conflicts.c.project_id == projects.c.id))
        .where(projects.c.round_id == round.id, agents.c.seat.is_not(None))
        .order_by(conflicts.c.revision, agents.c.seat, projects.c.position)
    )
    return Record(
        rules=rules_of(round),
        projects=[
            Project(p.key, p.title, p.description, p.cost, p.category, p.withdrawn)
            for p in connection.execute(own_projects)
        ],
        answers=answers,
        answer_stage=answer_stage,
        answer_imported=answer_imported,
        estimates=_estimates(connection, round),
        stages=[
            Stage([(a, b) for a, b in stage.pairs], stage.planned, stage.finished)
            for stage in connection.execute(own_stages)
        ],
        voided={row.seat: row.voided for row in connection.execute(voided.order_by("seat"))},
        conflicts=[Conflict(*row) for row in connection.execute(declared)],
        title=round.title,
        question=round.question,
        favourites=_favourites(connection, round),
        voided_answers=_voided_answers(connection, round),
        waves=load_waves(connection, round),
        reading_lists=_reading_lists(connection, round),
    )


def load_receipts(connection: Connection, round: StoredRound) -> dict[int, str]:
    """Return each seat's receipt. The round must be sealed, and its result not yet stored."""
    taken = select(agents.c.seat).filter_by(round_id=round.id).where(agents.c.seat.is_not(None))
    if not (seats := connection.scalars(taken.order_by("seat")).all()):
        return {}
    secret = secret_of(connection, round.id)
    return {seat: make_receipt(secret, seat) for seat in seats}


def secret_of(connection: Connection, round_id: int) -> bytes:
    secret: bytes = connection.execute(
        select(seat_lots.c.secret).filter_by(round_id=round_id)
    ).scalar_one()
    return secret


def load_waves(connection: Connection, round: StoredRound) -> tuple[Wave, ...]:
    own = select(waves).filter_by(round_id=round.id).order_by(waves.c.first_seat)
    return tuple(Wave(row.first_seat, tuple(row.exposures)) for row in connection.execute(own))


def _reading_lists(connection: Connection, round: StoredRound) -> dict[int, list[int]]:
    lists: dict[int, list[int]] = {}
    for seat, position in connection.execute(
        select(agents.c.seat, readings.c.position)
        .join(agents)
        .where(readings.c.round_id == round.id, agents.c.seat.is_not(None))
        .order_by(agents.c.seat, readings.c.position)
    ):
        lists.setdefault(seat, []).append(position)
    return lists


def rules_of(round: StoredRound) -> Rules:
    """Pick the settings that the count uses. `Rules` gives them the same names."""
    rules = {field.name: getattr(round, field.name) for field in fields(Rules)}
    rules["value_range"] = round.value_range and tuple(round.value_range)
    return Rules(**rules)


def _answers(connection: Connection, round: StoredRound) -> tuple[Answers, Ints, Bools]:
    """Return each comparison's latest judgment, sorted to hide the order of answering."""
    count = round.project_count
    pair = (
        cast(agents.c.seat, BigInteger) * count + comparisons.c.low
    ) * count + comparisons.c.high
    voided = select(batches.c.id).where(
        batches.c.round_id == round.id, batches.c.voided.is_not(None)
    )
    details = (
        (func.coalesce(comparisons.c.stage, -1) + 1) * 8
        + case(
            (judgments.c.source.in_(TAKEN_BACK), 4),
            (judgments.c.source != "import", 0),
            (judgments.c.batch_id.in_(voided), 0),
            else_=2,
        )
        + case((comparisons.c.flipped, 1), else_=0)
    )
    table = _integer_table(
        connection,
        round,
        [pair, judgments.c.version, func.coalesce(judgments.c.probability, -1), details],
    )
    keys, versions, parts, flags = table.T
    ever_imported = keys[flags & 2 > 0]
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    # Versions count from 1 without gaps, so the latest equals its comparison's number of rows.
    rows = np.diff(starts, append=len(order))
    latest = order[versions[order] == rows.repeat(rows)]
    latest = latest[flags[latest] & 4 == 0]
    keys, parts, flags = keys[latest], parts[latest], flags[latest]
    low, high, flipped = keys // count % count, keys % count, flags & 1 > 0
    answers = Answers(
        agent=keys // count**2,
        left=np.where(flipped, high, low),
        right=np.where(flipped, low, high),
        probability=np.where(parts < 0, np.nan, parts / PROBABILITY_PARTS),
    )
    return answers, flags // 8 - 1, np.isin(keys, ever_imported)


def _voided_answers(connection: Connection, round: StoredRound) -> list[VoidedAnswer]:
    """Return each response of a staged round that the voiding of a batch took back."""
    voided = batches.c.round_id == round.id, batches.c.voided.is_not(None), batches.c.stage >= 0
    if connection.scalar(select(batches.c.id).where(*voided).limit(1)) is None:
        return []
    void = judgments.alias()
    rows = connection.execute(
        select(
            agents.c.seat,
            *comparisons.c["low", "high", "flipped"],
            judgments.c.probability,
            *batches.c["stage", "voided"],
        )
        .select_from(agents.join(comparisons).join(judgments))
        .join(
            void,
            (void.c.comparison_id == comparisons.c.id)
            & (void.c.version == judgments.c.version + 1),
        )
        .join(batches, batches.c.id == void.c.batch_id)
        .where(*voided, void.c.round_id == round.id, void.c.source == "void")
        .order_by(batches.c.voided, agents.c.seat, comparisons.c.low, comparisons.c.high)
    )
    return [
        VoidedAnswer(
            row.seat,
            row.high if row.flipped else row.low,
            row.low if row.flipped else row.high,
            math.nan if row.probability is None else row.probability / PROBABILITY_PARTS,
            row.stage,
            row.voided,
        )
        for row in rows
    ]


def _integer_table(
    connection: Connection, round: StoredRound, columns: list[ColumnElement[Any]]
) -> Ints:
    """Return every judgment's `columns`, fetched as text that the database joins and NumPy parses.

    That takes no Python object per row, so it is lean and leaves the interpreter to voters.
    """
    row: ColumnElement[str] = cast(columns[0], Text)
    for column in columns[1:]:
        row = row + "," + cast(column, Text)
    query = (
        select(func.aggregate_strings(row, ","))
        .select_from(agents.join(comparisons).join(judgments))
        .where(agents.c.round_id == round.id)
    )
    parts = [ints()]
    # Seats that were drawn by lot lie far apart, so a query's last is found by counting.
    taken = select(agents.c.seat).filter_by(round_id=round.id).order_by("seat")
    start: int | None = 0
    while start is not None:
        later = agents.c.seat >= start
        start = connection.scalar(taken.where(later).offset(_SEATS_PER_QUERY).limit(1))
        seats = later if start is None else later & (agents.c.seat < start)
        if text := connection.scalar(query.where(seats)):
            parts.append(np.fromstring(text, dtype=np.int64, sep=","))
    return (parts[-1] if len(parts) <= 2 else np.concatenate(parts)).reshape(-1, len(columns))


def _estimates(connection: Connection, round: StoredRound) -> Estimates:
    rows = connection.execute(
        select(agents.c.seat, estimates.c.position, estimates.c.value)
        .join(agents)
        .where(estimates.c.round_id == round.id)
        .order_by(agents.c.seat, estimates.c.position, estimates.c.version)
    )
    responses = {(seat, position): value for seat, position, value in rows}
    latest = {place: value for place, value in responses.items() if value is not None}
    return Estimates(
        ints(seat for seat, _ in latest),
        ints(position for _, position in latest),
        floats(latest.values()),
    )


def _favourites(connection: Connection, round: StoredRound) -> Favourites:
    rows = connection.execute(
        select(agents.c.seat, favourites.c.positions)
        .join(agents)
        .where(favourites.c.round_id == round.id)
        .order_by(agents.c.seat, favourites.c.version)
    )
    latest = {row.seat: row.positions for row in rows}
    return Favourites(
        ints(seat for seat, marked in latest.items() for _ in marked),
        ints(position for marked in latest.values() for position in marked),
    )
