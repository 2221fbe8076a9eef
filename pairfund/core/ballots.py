"""A sealed round's record, taken apart into each seat's ballot and put together again."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from pairfund.core.answers import Answers, Estimates, Favourites
from pairfund.core.arrays import Ints, floats, ints
from pairfund.core.record import Conflict, Record, VoidedAnswer


@dataclass(frozen=True)
class CastBallot:
    """Plain values, so that it can be stored as JSON. Projects are their positions."""

    seat: int
    receipt: str
    # Left, right, the probability or None for a skip, the stage or -1, and whether imported.
    answers: list[tuple[int, int, float | None, int, bool]] = field(default_factory=list)
    estimates: list[tuple[int, float]] = field(default_factory=list)
    favourites: list[int] = field(default_factory=list)
    # Each with its revision.
    conflicts: list[tuple[int, int]] = field(default_factory=list)
    reading_list: list[int] = field(default_factory=list)
    # Left, right, the probability, the stage and the revision.
    voided_answers: list[tuple[int, int, float | None, int, int]] = field(default_factory=list)
    voided: int | None = None


def ballots_of(record: Record, seats: Iterable[int] | None = None) -> Iterator[CastBallot]:
    """Return the seats' ballots: by default, one for each receipt, in the order of the seats."""
    answers, estimates, marks = record.answers, record.estimates, record.favourites
    stage, imported = record.stage_column(), record.imported_column()
    answered, valued, marked = (_Rows(each.agent) for each in (answers, estimates, marks))
    barred = _Rows(ints(conflict.agent for conflict in record.conflicts))
    taken_back = _Rows(ints(answer.agent for answer in record.voided_answers))
    for seat in sorted(record.receipts) if seats is None else seats:
        rows, values = answered.of(seat), valued.of(seat)
        columns = answers.left, answers.right, answers.probability, stage, imported
        yield CastBallot(
            seat,
            record.receipts[seat],
            [
                (left, right, _given(probability), number, outside)
                for left, right, probability, number, outside in zip(
                    *(column[rows].tolist() for column in columns), strict=True
                )
            ],
            [(int(estimates.project[row]), float(estimates.value[row])) for row in values],
            marks.project[marked.of(seat)].tolist(),
            [astuple(record.conflicts[row])[1:] for row in barred.of(seat)],
            list(record.reading_lists.get(seat, ())),
            [
                (a.left, a.right, _given(a.probability), a.stage, a.revision)
                for a in (record.voided_answers[row] for row in taken_back.of(seat))
            ],
            record.voided.get(seat),
        )


def with_ballots(record: Record, ballots: Iterable[CastBallot]) -> Record:
    """Return the record with these ballots in place of its own."""
    answers = [np.empty((0, 6))]
    values: list[tuple[int, int, float]] = []
    marks: list[tuple[int, int]] = []
    conflicts, voided_answers, voided, lists, receipts = [], [], {}, {}, {}
    for ballot in ballots:
        seat = ballot.seat
        receipts[seat] = ballot.receipt
        if ballot.answers:
            answers.append(np.array([(seat, *row) for row in ballot.answers], np.float64))
        values += [(seat, project, value) for project, value in ballot.estimates]
        marks += [(seat, project) for project in ballot.favourites]
        conflicts += [Conflict(seat, *row) for row in ballot.conflicts]
        voided_answers += [
            VoidedAnswer(seat, left, right, math.nan if p is None else p, stage, revision)
            for left, right, p, stage, revision in ballot.voided_answers
        ]
        if ballot.reading_list:
            lists[seat] = ballot.reading_list
        if ballot.voided is not None:
            voided[seat] = ballot.voided
    table = np.concatenate(answers).T
    agent, left, right, stage = table[[0, 1, 2, 4]].astype(np.int64, order="C")
    return replace(
        record,
        answers=Answers(agent, left, right, table[3].copy()),
        answer_stage=stage,
        answer_imported=table[5] > 0,
        estimates=Estimates(
            ints(v[0] for v in values), ints(v[1] for v in values), floats(v[2] for v in values)
        ),
        favourites=Favourites(ints(m[0] for m in marks), ints(m[1] for m in marks)),
        voided=voided,
        conflicts=conflicts,
        voided_answers=voided_answers,
        reading_lists=lists,
        receipts=receipts,
    )


def in_words(ballot: CastBallot, keys: Sequence[str]) -> dict[str, Any]:
    """Describe a ballot for the holder of its receipt. A voided one shows no answers."""
    if ballot.voided is not None:
        ballot = CastBallot(ballot.seat, ballot.receipt, voided=ballot.voided)
    return {
        "receipt": ballot.receipt,
        "seat": ballot.seat,
        "voided": ballot.voided is not None,
        "judgments": [
            {
                "left": keys[left],
                "right": keys[right],
                "probability": probability,
                "skip": "cannot_judge" if probability is None else None,
            }
            for left, right, probability, _, _ in ballot.answers
        ],
        "estimates": {keys[project]: value for project, value in ballot.estimates},
        "favourites": [keys[project] for project in ballot.favourites],
        "conflicts": [keys[project] for project, _ in ballot.conflicts],
    }


class _Rows:
    """Which rows of a column of seats are each seat's."""

    def __init__(self, column: Ints) -> None:
        order = np.argsort(column, kind="stable")
        seats, starts = np.unique(column[order], return_index=True)
        self._none = ints()
        self._rows = dict(zip(seats.tolist(), np.split(order, starts)[1:], strict=True))

    def of(self, seat: int) -> Ints:
        return self._rows.get(seat, self._none)


def _given(probability: float) -> float | None:
    return None if math.isnan(probability) else probability
