"""How far each agent has come, as SQL about the row of `agents` in the enclosing query.

An agent has finished when they have taken part and their queue is empty. With stages, that is
about the latest stage, so someone whom it ended without has not finished. Nothing is stored: a
conflict, a longer reading list or a new stage can turn `finished` back into `started`.

Where a function takes `among`, its expression holds only for those agent ids, and is cheaper.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    bindparam,
    case,
    exists,
    false,
    func,
    literal,
    select,
)

from app.db.tables import (
    agents,
    comparisons,
    conflicts,
    estimates,
    judgments,
    people,
    projects,
    readings,
    stages,
    voting_districts,
)
from app.services import districts
from app.services.ballots.comparisons import ISSUED_COLUMNS, Issued, shared_setup
from app.services.ballots.of_people import ballots_of, in_any_ballot
from app.services.ballots.quorum import withdrawn_positions
from app.services.ballots.record_loader import load_waves
from app.services.ballots.responses import ANSWERED, TOOK_PART
from app.services.stored_round import StoredRound, queue_setup, rounds_of
from pairfund.core.answers import Answers
from pairfund.core.arrays import unordered
from pairfund.core.methods.base import PersonalMethod

AgentStatus = Literal["not_started", "started", "finished", "voided"]
Among = Collection[int] | None

# Nobody stores anything without a seat, so that spares the others the subqueries.
STARTED = agents.c.voted | (agents.c.seat.is_not(None) & TOOK_PART)
# What was keyed in or imported is a whole ballot, however few answers it has.
_HANDED_IN = agents.c.on_paper | (agents.c.origin == "import")


def has_started(round: StoredRound) -> ColumnElement[bool]:
    """Return whether the agent has voted. On an election's roll, that is in any ballot."""
    return in_any_ballot(round, STARTED)


def status_of(
    connection: Connection, round: StoredRound, among: Among = None
) -> ColumnElement[Any]:
    """Return each agent's `AgentStatus` as staff may see it, to select or to filter by.

    Where the seal hides who has finished, everyone who has voted is `started`.
    """
    if round.seal.hides_who_finished:
        return _status(has_started(round), false())
    return unsealed_status_of(connection, round, among)


def unsealed_status_of(
    connection: Connection, round: StoredRound, among: Among = None
) -> ColumnElement[Any]:
    """Return each agent's `AgentStatus` whatever the seal. A sealed round must not be unlinked."""
    if round.is_election:
        started = in_any_ballot(round, agents.c.on_paper | STARTED)
        return _status(started, ~_has_more(connection, round, among, _unfinished))
    complete = _HANDED_IN | _Ballots(connection, round, among).complete()
    return _status(agents.c.on_paper | STARTED, complete)


def count_statuses(
    connection: Connection, round: StoredRound, status: ColumnElement[Any]
) -> dict[AgentStatus, int]:
    """Count the round's agents by one of the two expressions above."""
    each = select(status.label("status")).where(agents.c.round_id == round.id).subquery()
    counted = connection.execute(select(each.c.status, func.count()).group_by(each.c.status))
    return dict.fromkeys(get_args(AgentStatus), 0) | dict(counted.all())


def owes_answers(
    connection: Connection, round: StoredRound, among: Among = None
) -> ColumnElement[bool]:
    """Return whether the round still hopes for an answer that the agent can give now.

    It ignores the seal.
    """
    if round.is_election and round.state == "open":
        return agents.c.voided.is_(None) & _has_more(connection, round, among, owes_answers)
    if round.state != "open" or (round.schedule == "staged" and round.open_stage is None):
        return false()
    expected = agents.c.voided.is_(None) & ~agents.c.excused & ~agents.c.locked & ~_HANDED_IN
    return expected & ~_Ballots(connection, round, among).complete()


def has_conflict(
    agent_id: ColumnElement[int], *positions: ColumnElement[int]
) -> ColumnElement[bool]:
    """Return whether the agent has a conflict of interest in a project at any of the positions."""
    barred = exists().where(
        conflicts.c.agent_id == agent_id,
        conflicts.c.project_id == projects.c.id,
        projects.c.position.in_(positions),
    )
    return barred.correlate_except(conflicts, projects)


def _has_more(
    connection: Connection,
    parent: StoredRound,
    among: Among,
    is_left: Callable[[Connection, StoredRound, Among], ColumnElement[bool]],
) -> ColumnElement[bool]:
    """Whether someone on an election's roll has a ballot left, or a district to choose."""
    ballots: Sequence[tuple[StoredRound, Among]]
    if among is None:
        ballots = [(round, None) for round in rounds_of(connection, parent)]
    else:
        ballots = ballots_of(connection, parent, among)
    by_round = {r.id: is_left(connection, r, ids) for r, ids in ballots if not r.uncontested}
    left = case(by_round, value=agents.c.round_id, else_=false()) if by_round else false()
    person = people.alias()
    unplaced = exists().where(
        person.c.id == agents.c.person_id,
        person.c.district.is_(None),
        ~exists().where(voting_districts.c.person_id == person.c.id),
    )
    return in_any_ballot(parent, left) | (exists(districts.district_rounds(parent)) & unplaced)


def _unfinished(connection: Connection, round: StoredRound, among: Among) -> ColumnElement[bool]:
    return unsealed_status_of(connection, round, among) != "finished"


def _status(started: ColumnElement[bool], complete: ColumnElement[bool]) -> ColumnElement[Any]:
    return case(
        (agents.c.voided.is_not(None), "voided"),
        (started, case((complete, "finished"), else_="started")),
        else_="not_started",
    )


def _one_of(column: ColumnElement[Any], values: Iterable[int]) -> ColumnElement[bool]:
    """Return an IN condition.

    The numbers go into the statement's text, as there may be more than it takes parameters.
    """
    return column.in_(bindparam(None, sorted(values), expanding=True, literal_execute=True))


class _Ballots:
    """Says whose ballots are complete, without asking for each agent's queue."""

    def __init__(self, connection: Connection, round: StoredRound, among: Among) -> None:
        self._connection, self._round, self._among = connection, round, among
        self._withdrawn = withdrawn_positions(connection, round)
        barred = select(conflicts.c.agent_id, projects.c.position).select_from(agents)
        self._conflicts = (
            self._positions(barred.join(conflicts).join(projects)) if round.revision else {}
        )

    def complete(self) -> ColumnElement[bool]:
        method = self._round.abilities
        if self._round.state == "draft":
            return false()
        if method.schedule == "values":
            return self._valued_everything()
        if not isinstance(method, PersonalMethod):
            return self._answered_latest_stage()
        shortened = self._round.seal.fixes_questions and (self._withdrawn or self._conflicts)
        if method.exact_questions and not shortened:
            return self._answered_enough()
        return _one_of(agents.c.id, self._without_questions(method))

    def _valued_everything(self) -> ColumnElement[bool]:
        own = estimates.c.agent_id == agents.c.id, estimates.c.version == 1
        valued = _count(*own, *self._not_gone(estimates.c.agent_id, estimates.c.position))
        return valued >= self._for_each(self._questions)

    def _answered_latest_stage(self) -> ColumnElement[bool]:
        own = select(stages.c.pairs).filter_by(round_id=self._round.id)
        latest = self._connection.scalar(own.order_by(stages.c.number.desc()).limit(1))
        if latest is None:
            return false()
        pairs, width = [unordered(pair) for pair in latest], self._round.project_count
        codes = (low * width + high for low, high in pairs)
        in_stage = _one_of(comparisons.c.low * width + comparisons.c.high, codes)
        needed = self._for_each(lambda gone: sum(map(gone.isdisjoint, pairs)))
        return self._standing_responses(in_stage) >= needed

    def _answered_enough(self) -> ColumnElement[bool]:
        """Select the agents who have responded to a whole queue.

        A response about a project that has gone still counts towards a queue's length. Only when
        few projects are left does the queue end sooner.
        """
        length = self._questions(frozenset())
        enough = _count(comparisons.c.agent_id == agents.c.id, ANSWERED) >= length
        if not (self._withdrawn or self._conflicts):
            return enough
        left = self._for_each(self._questions)
        return enough | ((left < length) & (self._standing_responses() >= left))

    def _without_questions(self, method: PersonalMethod) -> list[int]:
        """Ask the method about each ballot, where no count of responses says when one ends."""
        round = self._round
        setup = shared_setup(self._connection, round, self._withdrawn)
        if method.in_waves:
            setup = replace(setup, waves=load_waves(self._connection, round))
        asks = method.fixed_pairs if round.seal.fixes_questions else method.has_questions
        listed = self._positions(select(*readings.c["agent_id", "position"]).join(agents))
        everything, responses = frozenset(range(round.project_count)), self._responses()
        seats = select(agents.c.id, agents.c.seat).where(
            _one_of(agents.c.id, responses.keys() | self._conflicts.keys())
        )
        found = []
        for id, seat in self._connection.execute(seats).all():
            if round.projects_per_agent and id not in listed:
                continue
            barred = self._conflicts.get(id, frozenset()) | everything - listed.get(id, everything)
            answers = Answers.of(
                (seat, c.left, c.right, math.nan if c.probability is None else c.probability)
                for c in responses.get(id, ())
            )
            if not asks(setup, seat or 0, answers, barred):
                found.append(id)
        return found

    def _responses(self) -> dict[int, list[Issued]]:
        query = select(comparisons.c.agent_id, *ISSUED_COLUMNS).select_from(agents)
        rows = self._rows(query.join(comparisons).join(judgments).order_by(judgments.c.version))
        responses = defaultdict(list)
        for row in {row.comparison_id: row for row in rows}.values():
            if (latest := Issued.of(row)).answered:
                responses[row.agent_id].append(latest)
        return responses

    def _questions(self, gone: frozenset[int]) -> int:
        round = self._round
        return round.abilities.questions(queue_setup(round, round.project_count, gone))

    def _for_each(self, needed: Callable[[frozenset[int]], int]) -> ColumnElement[int]:
        """Return a number that follows from the projects that are gone for the agent."""
        usual, others = needed(self._withdrawn), defaultdict(list)
        by_conflicts = {own: needed(self._withdrawn | own) for own in {*self._conflicts.values()}}
        for id, own in self._conflicts.items():
            if by_conflicts[own] != usual:
                others[by_conflicts[own]].append(id)
        whens = [(_one_of(agents.c.id, ids), number) for number, ids in others.items()]
        return case(*whens, else_=usual) if whens else literal(usual)

    def _standing_responses(self, *which: ColumnElement[bool]) -> ColumnElement[int]:
        live = self._not_gone(*comparisons.c["agent_id", "low", "high"])
        return _count(comparisons.c.agent_id == agents.c.id, *which, *live, ANSWERED)

    def _not_gone(
        self, agent_id: ColumnElement[int], *positions: ColumnElement[int]
    ) -> list[ColumnElement[bool]]:
        live = [~_one_of(each, self._withdrawn) for each in positions if self._withdrawn]
        return [*live, ~has_conflict(agent_id, *positions)] if self._conflicts else live

    def _positions(self, query: Select[*tuple[Any, ...]]) -> dict[int, frozenset[int]]:
        found = defaultdict(set)
        for agent_id, position in self._rows(query):
            found[agent_id].add(position)
        return {agent_id: frozenset(own) for agent_id, own in found.items()}

    def _rows(self, query: Select[*tuple[Any, ...]]) -> Iterable[Any]:
        if self._among is None:
            return self._connection.execute(query.where(agents.c.round_id == self._round.id))
        return self._connection.execute(query.where(_one_of(agents.c.id, self._among)))


def _count(*conditions: ColumnElement[bool]) -> ColumnElement[int]:
    return select(func.count()).where(*conditions).correlate(agents).scalar_subquery()
