"""What a closed sealed round publishes: what counts, and nothing that tells when it was cast.

An answer about a withdrawn project shows that it was given before the withdrawal, a voided seat
that its agent came before the void, and a conflict's revision who declared theirs first. So these
are left out, apart from what the method's recount needs.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from dataclasses import replace

import numpy as np

from pairfund.core.answers import Answers
from pairfund.core.arrays import Bools, Ints, ints, unordered
from pairfund.core.ballots import CastBallot
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import PersonalMethod, pairs_of
from pairfund.core.record import Record


def for_publication(record: Record) -> tuple[Record, list[CastBallot]]:
    """Return the record to count and publish, and a blank for each ballot that it leaves out.

    The record must have its receipts.
    """
    kept = _without_voided_ballots(record)
    if not METHODS[record.rules.method].replays_answers:
        kept = _without_uncounted_answers(kept)
    kept = _without_empty_ballots(_without_uncounted_marks(kept, record))
    blanks = [
        CastBallot(seat, receipt, voided=record.voided.get(seat))
        for seat, receipt in record.receipts.items()
        if seat not in kept.receipts
    ]
    return (_dated_by_stage if record.stages else _undated)(kept), blanks


def _with_answers(record: Record, rows: Bools) -> Record:
    return replace(
        record,
        answers=record.answers.take(rows),
        answer_stage=record.stage_column()[rows],
        answer_imported=None if record.answer_imported is None else record.answer_imported[rows],
    )


def _without_voided_ballots(record: Record) -> Record:
    """Return the record without voided agents' ballots.

    Only answers from which a later stage was planned stay, since the recount plans it again.
    """
    if not record.voided:
        return record
    agent, stage = record.answers.agent, record.stage_column()
    kept = ~np.isin(agent, ints(record.voided))
    for seat, revision in record.voided.items():
        if (planned := sum(each.planned < revision for each in record.stages)) > 1:
            kept |= (agent == seat) & (stage < planned - 1)
    return _with_answers(record, kept)


def _counts(record: Record, agent: Ints, project: Ints) -> Bools:
    count = len(record.projects)
    barred = ints(conflict.agent * count + conflict.project for conflict in record.conflicts)
    return ~(
        np.isin(agent, ints(record.voided))
        | np.isin(project, ints(record.setup().withdrawn))
        | np.isin(agent * count + project, barred)
    )


def _without_uncounted_answers(record: Record) -> Record:
    agent, left, right = record.answers.agent, record.answers.left, record.answers.right
    if not (counted := _counts(record, agent, left) & _counts(record, agent, right)).all():
        record = _with_answers(record, counted)
    needed = _explained_by_conflicts(record)
    conflicts = [conflict for conflict in record.conflicts if conflict.agent in needed]
    return replace(record, conflicts=conflicts, voided_answers=())


def _explained_by_conflicts(record: Record) -> set[int]:
    """Return the agents whose ballots would fail the recount without their conflicts.

    Those have a short reading list, or answered a replacement question under release 0.2.0.
    """
    method, size = METHODS[record.rules.method], record.rules.projects_per_agent
    declaring = {conflict.agent for conflict in record.conflicts}
    if size:
        return {agent for agent in declaring if len(record.reading_lists.get(agent, ())) < size}
    if not (method.printable and isinstance(method, PersonalMethod)):
        return set()
    setup = record.setup(revision=0)
    theirs = np.isin(record.answers.agent, ints(declaring)) & ~record.imported_column()
    return {
        agent
        for agent, answers in record.answers.take(theirs).by_agent()
        if pairs_of(answers) - set(map(unordered, method.next_pairs(setup, agent, Answers())))
    }


def _without_uncounted_marks(record: Record, whole: Record) -> Record:
    values, marks = record.estimates, record.favourites
    marks = marks.take(_counts(whole, marks.agent, marks.project))
    return replace(
        record,
        estimates=values.take(_counts(whole, values.agent, values.project)),
        favourites=marks.take(np.lexsort((marks.project, marks.agent))),
    )


def _without_empty_ballots(record: Record) -> Record:
    columns = record.answers.agent, record.estimates.agent, record.favourites.agent
    cast = {seat for column in columns for seat in np.unique(column).tolist()}
    cast.update(answer.agent for answer in record.voided_answers)
    return replace(
        record,
        voided={seat: revision for seat, revision in record.voided.items() if seat in cast},
        conflicts=[conflict for conflict in record.conflicts if conflict.agent in cast],
        reading_lists={seat: own for seat, own in record.reading_lists.items() if seat in cast},
        receipts={seat: receipt for seat, receipt in record.receipts.items() if seat in cast},
    )


def _dated_by_stage(record: Record) -> Record:
    """Put each conflict and void off to the next revision at which a stage began or ended."""
    ends = (end for stage in record.stages for end in (stage.planned, stage.finished))
    marks = sorted(end for end in ends if end is not None)
    marks.append(marks[-1] + 1)

    def put_off(revision: int) -> int:
        return marks[min(bisect_left(marks, revision), len(marks) - 1)]

    return replace(
        record,
        voided={seat: put_off(revision) for seat, revision in record.voided.items()},
        conflicts=[replace(c, revision=put_off(c.revision)) for c in record.conflicts],
    )


def _undated(record: Record) -> Record:
    """Number the withdrawals among themselves, so that none shows how much else came before it.

    A conflict gets revision 0. One that led to a replacement question keeps its place among the
    withdrawals and its own agent's conflicts, which the recount goes through in turn.
    """
    withdrawals = sorted(p.withdrawn for p in record.projects if p.withdrawn is not None)
    conflicts, step = [replace(conflict, revision=0) for conflict in record.conflicts], 1
    if METHODS[record.rules.method].printable and conflicts:
        step += max(Counter(conflict.agent for conflict in conflicts).values())
        conflicts, own = [], Counter[int]()
        for conflict in sorted(record.conflicts, key=lambda each: each.revision):
            own[conflict.agent] += 1
            revision = bisect_right(withdrawals, conflict.revision) * step + own[conflict.agent]
            conflicts.append(replace(conflict, revision=revision))
    projects = [
        replace(p, withdrawn=bisect_right(withdrawals, p.withdrawn) * step) if p.withdrawn else p
        for p in record.projects
    ]
    return replace(record, projects=projects, conflicts=conflicts)
