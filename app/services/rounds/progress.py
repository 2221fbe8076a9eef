"""How far a round has come. It counts responses and never reads them."""

from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, exists, func, select

from app.db.tables import agents, comparisons, estimates, projects, stages
from app.services.ballots.ballot_box import count_boxed_responses
from app.services.ballots.quorum import stage_progress
from app.services.ballots.responses import ANSWERED, HAS_FAVOURITES, VALUE_STANDS, count_responses
from app.services.ballots.status import STARTED, count_statuses, status_of
from app.services.lifecycle.reopening import reopened_agents
from app.services.rounds.schemas import Progress
from app.services.stored_round import (
    StoredRound,
    expected_questions,
    rounds_of,
)


def progress_of(connection: Connection, round: StoredRound) -> Progress:
    if round.is_election:
        return _of_election(connection, round)
    query = _counts(round.unlinked, round.schedule == "values", bool(round.favourites))
    counts = connection.execute(query, {"round": round.id}).one()
    staged = round.state == "open" and round.open_stage is not None
    statuses = count_statuses(connection, round, status_of(connection, round))
    return Progress(
        projects=counts.projects,
        agents=counts.agents,
        agents_unlisted=counts.unlisted,
        agents_responding=counts.responding,
        agents_not_started=statuses["not_started"],
        agents_started=statuses["started"],
        agents_finished=None if round.seal.hides_who_finished else statuses["finished"],
        reopened_agents=reopened_agents(connection, round),
        responses=_responses(connection, round),
        questions_per_agent=expected_questions(round, counts.projects),
        stage=stage_progress(connection, round) if staged else None,
        stages_finished=counts.stages_finished,
        schedule_finished=round.exhausted_at == round.revision,
    )


@cache
def _counts(unlinked: bool, values: bool, favourites: bool) -> Select[*tuple[Any, ...]]:
    """Built once for each kind of round, since building it takes longer than running it."""

    def count(*conditions: ColumnElement[bool]) -> ColumnElement[int]:
        return select(func.count()).where(*conditions).scalar_subquery()

    seated: ColumnElement[bool] = agents.c.seat.is_not(None)
    responded: ColumnElement[bool]
    if unlinked:
        seated = responded = agents.c.voted
    elif values:
        responded = exists().where(estimates.c.agent_id == agents.c.id)
    else:
        responded = exists().where(comparisons.c.agent_id == agents.c.id, ANSWERED)
    took_part = responded | HAS_FAVOURITES if favourites else responded
    round = bindparam("round", type_=agents.c.round_id.type)
    active = agents.c.round_id == round, agents.c.voided.is_(None)
    counts = {
        "projects": count(projects.c.round_id == round, projects.c.withdrawn.is_(None)),
        "agents": count(*active),
        "unlisted": count(*active, agents.c.origin == "import", STARTED),
        "responding": count(*active, seated, took_part),
        "stages_finished": count(stages.c.round_id == round, stages.c.finished.is_not(None)),
    }
    return select(*(each.label(name) for name, each in counts.items()))


def _of_election(connection: Connection, parent: StoredRound) -> Progress:
    """Return an election's progress. Its agents are the people on its roll."""
    ballots = rounds_of(connection, parent)
    statuses = count_statuses(connection, parent, status_of(connection, parent))
    standing = projects.c.round_id.in_([r.id for r in ballots]), projects.c.withdrawn.is_(None)
    return Progress(
        projects=connection.execute(select(func.count()).where(*standing)).scalar_one(),
        agents=sum(statuses.values()) - statuses["voided"],
        agents_responding=statuses["started"] + statuses["finished"],
        agents_not_started=statuses["not_started"],
        agents_started=statuses["started"],
        agents_finished=None if parent.seal.hides_who_finished else statuses["finished"],
        reopened_agents=reopened_agents(connection, parent),
        responses=sum(_responses(connection, round) for round in ballots),
        questions_per_agent=0,
        stage=None,
        stages_finished=0,
        schedule_finished=False,
    )


def _responses(connection: Connection, round: StoredRound) -> int:
    if round.unlinked:
        return count_boxed_responses(connection, round.id)
    if round.schedule != "values":
        return count_responses(connection, round.id)
    given = estimates.c.round_id == round.id, VALUE_STANDS
    return connection.execute(select(func.count()).where(*given)).scalar_one()
