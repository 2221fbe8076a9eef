"""Recounting a bundle: its digest, its schedule, its judgments and its portfolio."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pairfund.core.answers import Answers, Estimates, Favourites
from pairfund.core.arrays import Bools, Ints, ints, unordered
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import PersonalMethod, StagedMethod, pairs_of
from pairfund.core.methods.focused.waves import is_fair, wave_due
from pairfund.core.methods.personal_adaptive.sitting import most_questions
from pairfund.core.record import Conflict, Record
from pairfund.core.scales import LEVELS
from pairfund.core.selection.constraints import Constraints
from pairfund.count.bundle_reader import read_bundle
from pairfund.count.from_record import build_portfolio
from pairfund.count.portfolio import Portfolio
from pairfund.errors import InvalidInput
from pairfund.messages import Message

# Far above what another machine's rounding or solver changes.
TOLERANCE = 1e-6

# What a bundle must reproduce. Sentences, intervals and chances are left out: they
# decide nothing, and a later release may improve them.
_TOTALS = (
    *("total_cost", "budget", "select", "selection", "currency", "method", "withdrawn"),
    *("agents", "answers", "skipped"),
)
_COLUMNS = (
    *("rank", "title", "cost", "category", "selected", "reason", "blocked_by", "available", "cap"),
    *("answers", "score", "log_strength", "benefit"),
)
_WARNINGS = (
    *("no_answers", "tie_at_cut", "unseen_projects", "disconnected_groups", "undefeated"),
    *("schedule_unfinished", "unanswered_pairs", "thin_evidence", "ranked_by_favourites"),
)
# Earlier versions did not state these. They are compared wherever a bundle does.
_LATER_TOTALS = (
    "min_agents",
    "shares",
    "share",
    "raised_shares",
    "everything_fitted",
    "uncontested",
)
_LATER_COLUMNS = ("agents", "favourites", "preferred", "supporters")


@dataclass(frozen=True)
class Recount:
    digest: str
    record: Record
    portfolio: Portfolio


def recount(data: bytes, published_digest: str | None = None) -> Recount:
    """Recompute a bundle, or raise `InvalidInput` with the first thing that does not hold."""
    contents = read_bundle(data)
    if published_digest is not None and published_digest.strip().lower() != contents.digest:
        raise InvalidInput(
            "not_the_published_bundle",
            "This is not the published bundle: its digest is {digest}.",
            digest=contents.digest,
        )
    record = contents.record
    _check_contest(record)
    _check_judgments(record)
    _check_estimates(record)
    _check_favourites(record)
    _check_receipts(record)
    _check_waves(record)
    _check_reading_lists(record)
    _check_stages(record)
    _check_questions(record)
    portfolio = build_portfolio(record, final=True)
    _check_result(contents.result, portfolio.model_dump(mode="json"))
    return Recount(contents.digest, record, portfolio)


def _check_contest(record: Record) -> None:
    """Check that a round which asked nothing had nothing to decide."""
    if not record.rules.uncontested:
        return
    active = [project for project in record.projects if project.withdrawn is None]
    if Constraints.of(record.rules, active).forces_choice:
        message = "The bundle is marked as uncontested, and its projects do not all fit."
        raise InvalidInput("schedule_mismatch", message)
    if len(record.answers) or len(record.estimates) or len(record.favourites) or record.stages:
        message = "The bundle is marked as uncontested, and holds questions or answers."
        raise InvalidInput("schedule_mismatch", message)


def _pair_codes(record: Record) -> Ints:
    left, right = record.answers.left, record.answers.right
    codes: Ints = np.minimum(left, right) * len(record.projects) + np.maximum(left, right)
    return codes


def _asked(record: Record) -> Bools:
    """Return which judgments answer a question of the round's own, and were not imported."""
    return ~record.imported_column()


def _repeated(codes: Ints) -> Bools:
    repeated = np.ones(len(codes), dtype=np.bool_)
    repeated[np.unique(codes, return_index=True)[1]] = False
    return repeated


def _refuse(record: Record, faulty: Answers, fault: str) -> None:
    if len(faulty):
        left, right = (record.projects[side[0]].key for side in (faulty.left, faulty.right))
        raise InvalidInput(
            "judgment_mismatch",
            "Agent {agent}'s judgment of {left!r} against {right!r} {fault}.",
            agent=int(faulty.agent[0]),
            left=left,
            right=right,
            fault=fault,
        )


def _check_judgments(record: Record) -> None:
    answers, count = record.answers, len(record.projects)
    twice = _repeated(answers.agent * count**2 + _pair_codes(record))
    _refuse(record, answers.take(twice), "appears more than once")
    if (levels := LEVELS[record.rules.scale]) is not None:
        given = answers.take(_asked(record) & ~np.isnan(answers.probability))
        on_scale = np.isin(given.probability.round(9), levels)
        _refuse(record, given.take(~on_scale), f"is not on the '{record.rules.scale}' scale")


def _refuse_own(record: Record, faulty: Estimates | Favourites, noun: str, fault: str) -> None:
    if len(faulty):
        key = record.projects[faulty.project[0]].key
        raise InvalidInput(
            "judgment_mismatch",
            "Agent {agent}'s {noun} {key!r} {fault}.",
            agent=int(faulty.agent[0]),
            noun=noun,
            key=key,
            fault=fault,
        )


def _check_estimates(record: Record) -> None:
    estimates = record.estimates
    twice = _repeated(estimates.agent * len(record.projects) + estimates.project)
    _refuse_own(record, estimates.take(twice), "estimate of", "appears more than once")
    if record.rules.value_range is not None:
        low, high = record.rules.value_range
        outside = estimates.take((estimates.value < low) | (estimates.value > high))
        _refuse_own(record, outside, "estimate of", f"is not between {low:.15g} and {high:.15g}")


def _check_favourites(record: Record) -> None:
    marks, most = record.favourites, record.rules.favourites
    twice = _repeated(marks.agent * len(record.projects) + marks.project)
    _refuse_own(record, marks.take(twice), "favourite", "appears more than once")
    agents, counts = np.unique(marks.agent, return_counts=True)
    if len(over := np.flatnonzero(counts > most)):
        message = "Agent {agent} has more favourites than the round's limit of {most}."
        raise InvalidInput("judgment_mismatch", message, agent=int(agents[over[0]]), most=most)


def _check_receipts(record: Record) -> None:
    if not record.rules.sealed:
        if record.receipts:
            raise InvalidInput("receipt_mismatch", "The bundle has receipts, and is not sealed.")
        return
    cast = record.answers.agent, record.estimates.agent, record.favourites.agent
    lacking = np.setdiff1d(np.concatenate([*cast, ints(record.voided)]), ints(record.receipts))
    if len(lacking):
        message = "Agent {agent}'s ballot has no receipt."
        raise InvalidInput("receipt_mismatch", message, agent=int(lacking[0]))


def _check_waves(record: Record) -> None:
    """Check that each wave was due and fair.

    Exposures cannot be planned again: the answers that they came from may have been revised.
    """
    if record.waves and not METHODS[record.rules.method].in_waves:
        raise InvalidInput("schedule_mismatch", "The bundle has waves; its method has none.")
    setup = record.setup()
    for number, wave in enumerate(setup.waves):
        if not wave_due(replace(setup, waves=setup.waves[:number]), wave.first_seat):
            raise InvalidInput("schedule_mismatch", "Wave {n} starts before it was due.", n=number)
        if not is_fair(setup, wave):
            message = "Wave {n} does not give every project its least exposure."
            raise InvalidInput("schedule_mismatch", message, n=number)


def _check_reading_lists(record: Record) -> None:
    size, count, lists = record.rules.projects_per_agent, len(record.projects), record.reading_lists
    if size is None or "projects_per_agent" not in METHODS[record.rules.method].own_settings:
        if lists:
            message = "The bundle has reading lists; its settings call for none."
            raise InvalidInput("schedule_mismatch", message)
        return
    active = set(record.setup().active)
    barred = record.evidence().conflicts
    for agent, listed in lists.items():
        if len(set(listed)) < min(size, len(active.difference(barred.get(agent, ())))):
            message = "Agent {agent}'s reading list is shorter than the round's {size} projects."
            raise InvalidInput("schedule_mismatch", message, agent=agent, size=size)
    places = ints(agent * count + p for agent, listed in lists.items() for p in listed)
    asked = record.answers.take(_asked(record))
    for side in (asked.left, asked.right):
        stray = ~np.isin(asked.agent * count + side, places)
        _refuse(record, asked.take(stray), "is not on that agent's reading list")


def _check_stages(record: Record) -> None:
    method = METHODS[record.rules.method]
    earliest: int | None = 0
    for number, stage in enumerate(record.stages):
        if not isinstance(method, StagedMethod):
            raise InvalidInput("schedule_mismatch", "The bundle has stages; its method has none.")
        ended_early = stage.finished is not None and stage.finished < stage.planned
        if earliest is None or stage.planned < earliest or ended_early:
            raise InvalidInput("schedule_mismatch", "Stage {n} is out of sequence.", n=number)
        earliest = stage.finished
        due = method.next_stage(record.setup(stage.planned), record.evidence(stage.planned, number))
        if sorted(map(unordered, due)) != sorted(map(unordered, stage.pairs)):
            raise InvalidInput(
                "schedule_mismatch",
                "Stage {n} does not hold the pairs that the seed and the earlier answers call for.",
                n=number,
            )


def _check_questions(record: Record) -> None:
    """Check that each judgment that was not imported answers a question of the schedule."""
    method, answers, count = METHODS[record.rules.method], record.answers, len(record.projects)
    if isinstance(method, PersonalMethod) and method.printable:
        _check_queues(record, method)
    elif method.plans_by_fitting:
        most = most_questions(record.setup(), count)
        agents, given = np.unique(answers.agent[_asked(record)], return_counts=True)
        if len(over := agents[given > most]):
            message = "Agent {agent} has more judgments than the round's limit of {most}."
            raise InvalidInput("judgment_mismatch", message, agent=int(over[0]), most=most)
    elif not isinstance(method, PersonalMethod):
        scheduled = ints(
            (number * count + low) * count + high
            for number, stage in enumerate(record.stages)
            for low, high in map(unordered, stage.pairs)
        )
        stage = record.stage_column()
        stray = _asked(record) & ~np.isin(stage * count**2 + _pair_codes(record), scheduled)
        _refuse(record, answers.take(stray), "answers no question of its stage")
    # An agent's own sort or sitting cannot be replayed: an answer that led to a question
    # may have been revised since.


def _check_queues(record: Record, method: PersonalMethod) -> None:
    withdrawals = {0, *(p.withdrawn for p in record.projects if p.withdrawn is not None)}
    setups = {revision: record.setup(revision) for revision in withdrawals}
    conflicts: defaultdict[int, list[Conflict]] = defaultdict(list)
    for conflict in record.conflicts:
        conflicts[conflict.agent].append(conflict)
    nothing = Answers()
    for agent, answers in record.answers.take(_asked(record)).by_agent():
        own, stray = conflicts.get(agent, []), pairs_of(answers)
        for revision in sorted(withdrawals | {conflict.revision for conflict in own}):
            setup = setups[max(when for when in withdrawals if when <= revision)]
            barred = frozenset(c.project for c in own if c.revision <= revision)
            stray -= set(map(unordered, method.next_pairs(setup, agent, nothing, barred)))
            if not stray:
                break
        else:
            noun = "queue" if method.in_waves else "cycle"
            faulty = Answers.of([(agent, *min(stray), 0)])
            _refuse(record, faulty, f"is not in that agent's {noun}")


def _check_result(stated: Mapping[str, Any], counted: Mapping[str, Any]) -> None:
    if stated.get("selected") != counted["selected"]:
        raise InvalidInput("result_mismatch", _other_winners(stated.get("selected"), counted))
    rows = _objects(stated, "ranking")
    _same("The number of ranked projects", len(rows), len(counted["ranking"]))
    for row, due in zip(rows, counted["ranking"], strict=True):
        _same(f"The project at rank {due['rank']}", row.get("key"), due["key"])
    for column in (*_COLUMNS, *_LATER_COLUMNS):
        for row, due in zip(rows, counted["ranking"], strict=True):
            if column in _COLUMNS or column in row:
                what = Message("cell", "'{column}' of {key!r}", column=column, key=due["key"])
                _same(what, row.get(column), due[column])
    for name in (*_TOTALS, *(name for name in _LATER_TOTALS if name in stated)):
        _same(f"The result's '{name}'", stated.get(name), counted[name])
    for code in _WARNINGS:
        given, due = (
            [
                notice.get("projects")
                for notice in _objects(each, "warnings")
                if notice.get("code") == code
            ]
            for each in (stated, counted)
        )
        _same(f"The warning '{code}'", given[0] if given else None, due[0] if due else None)


def _other_winners(stated: object, counted: Mapping[str, Any]) -> str:
    listed = stated if isinstance(stated, list) else []
    for key in listed:
        if key not in counted["selected"]:
            template = "The bundle selects {key:.200}, and the recount does not."
            return Message("only_stated", template, key=repr(key))
    for key in counted["selected"]:
        if key not in listed:
            template = "The recount selects {key!r}, and the bundle does not."
            return Message("only_counted", template, key=key)
    return "The bundle's list of selected projects is not the recount's, in the recount's order."


def _objects(result: Mapping[str, Any], name: str) -> list[dict[str, Any]]:
    rows = result.get(name)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        message = "The result's '{name}' is not a list of objects."
        raise InvalidInput("result_mismatch", message, name=name)
    return rows


def _same(what: str, stated: object, counted: object) -> None:
    if isinstance(counted, float) and isinstance(stated, int | float):
        # Compared without arithmetic on `stated`, which may be too large for a float.
        slack = TOLERANCE * max(1, math.fabs(counted))
        if counted - slack <= stated <= counted + slack:
            return
    elif stated == counted:
        return
    raise InvalidInput(
        "result_mismatch",
        "{what} is {stated:.200} in the bundle, and {counted:.200} in the recount.",
        what=what,
        stated=repr(stated),
        counted=repr(counted),
    )
