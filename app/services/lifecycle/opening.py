"""Opening a round, once it is sure to be able to give a result."""

from collections.abc import Sequence
from datetime import datetime
from types import SimpleNamespace
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from app import clock
from app.db.tables import agents, conflicts, projects
from app.services import audit, jobs, tokens, webhooks
from app.services.budgets.categories import Spellings, respell
from app.services.lifecycle.choice import is_uncontested, require_choice, some_of
from app.services.lifecycle.draft_lists import unusable_lists
from app.services.lifecycle.question_shares import fix_shared_questions, projects_of
from app.services.lifecycle.reading_lists import too_many_readers
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    expected_questions,
    locked_round,
    moving_together,
    parent_of,
    rounds_of,
    update_round,
)
from pairfund import limits
from pairfund.core.selection.constraints import categories_of
from pairfund.errors import InvalidInput, PairfundError, WrongState
from pairfund.messages import Message
from pairfund.text import folded


def open_on_schedule(runtime: Runtime, round_id: int) -> None:
    """Open a draft whose time has come, or log why it cannot open."""
    with locked_round(runtime, round_id) as (connection, round):
        if not round.is_due_to_open:
            return
        whole = parent_of(connection, round)
        if obstacle := obstacle_to(connection, whole):
            # Left due, it would open for good in the middle of the organizer's repairs.
            for each in moving_together(connection, whole):
                update_round(connection, each.id, opens_at=None)
            audit.log(connection, whole.id, "schedule", "fail_to_open", detail=obstacle.message)
        else:
            start(runtime, connection, whole, "schedule", scheduled=round.opens_at)


def obstacle_to(connection: Connection, round: StoredRound) -> PairfundError | None:
    """Return why this draft could not open now, or None. It writes nothing."""
    if not round.is_election:
        return obstacles_to(connection, [round]).get(round.id)
    if not (ballots := rounds_of(connection, round)):
        return WrongState("no_rounds", "an election needs at least one round.", at="rounds")
    found = obstacles_to(connection, ballots)
    for ballot in ballots:
        if obstacle := found.get(ballot.id):
            return type(obstacle)(
                obstacle.code,
                "The round '{title}' ({round}) cannot open, so none did. {cause}",
                field=obstacle.field,
                title=ballot.title,
                round=ballot.public_id,
                cause=obstacle.message,
            )
    return None


def obstacles_to(connection: Connection, drafts: Sequence[StoredRound]) -> dict[int, PairfundError]:
    """Return, by id, why any of these rounds could not open now. They share their queries."""
    if not drafts:
        return {}
    listed, own = projects_of(connection, drafts), agents.c.round_id.in_([r.id for r in drafts])
    counts = select(agents.c.round_id, func.count()).where(own).group_by(agents.c.round_id)
    invited = dict(connection.execute(counts).all())
    declaring = select(agents.c.round_id).select_from(conflicts).join(agents).where(own).distinct()
    with_conflicts = set(connection.scalars(declaring))
    found = {}
    for round in drafts:
        rows = listed[round.id]
        obstacle = _own_obstacle(round, rows, invited.get(round.id, 0), round.id in with_conflicts)
        obstacle = obstacle or unusable_lists(connection, round)
        if obstacle := obstacle or too_many_readers(connection, round, len(rows)):
            found[round.id] = obstacle
    return found


def _own_obstacle(
    round: StoredRound, stored: Sequence[Any], agent_count: int, has_conflicts: bool
) -> PairfundError | None:
    spellings = Spellings(round.category_caps)
    rows = [
        SimpleNamespace(**{**row._mapping, "category": spellings.spell(row.category)})
        for row in stored
    ]
    active = [project for project in rows if project.withdrawn is None]
    try:
        _require_distinct_caps(round)
        require_choice(round, rows)
        _require_known_names(round, rows)
        if not is_uncontested(round, rows):
            require_within_limits(round, len(active), agent_count)
            _require_plannable(round, len(active))
        if has_conflicts:
            _require_conflicts_unsealed(round)
        require_future(round.closes_at)
    except (WrongState, InvalidInput) as obstacle:
        return obstacle
    return None


def start(
    runtime: Runtime,
    connection: Connection,
    round: StoredRound,
    actor: str,
    *,
    reason: str | None = None,
    scheduled: datetime | None = None,
) -> None:
    """Open a locked draft that has no obstacle, and with an election all of its rounds.

    Opening by hand cancels a scheduled opening.
    """
    opened_at = scheduled or clock.now()
    fix_shared_questions(connection, rounds_of(connection, round))
    for each in moving_together(connection, round):
        update_round(connection, each.id, state="open", opens_at=scheduled, opened_at=opened_at)
        if not each.is_election:
            _freeze(connection, each)
            webhooks.announce(runtime, connection, each, "round.opened")
        if each.election:
            jobs.schedule(connection, "advance", each.id)
        audit.log(connection, each.id, actor, "open", reason=reason)


def _freeze(connection: Connection, round: StoredRound) -> None:
    respell(connection, round)
    stored = select(*projects.c["id", "key", "title", "cost", "category", "withdrawn"])
    rows = connection.execute(stored.filter_by(round_id=round.id)).all()
    # Sorted here, because each database has its own idea of alphabetical order.
    by_key = sorted(rows, key=lambda project: project.key)
    connection.execute(
        projects.update().where(projects.c.id == bindparam("project")),
        [{"project": project.id, "position": index} for index, project in enumerate(by_key)],
    )
    if round.schedule == "staged":
        tokens.revoke(connection, "open_link", round.id)
    update_round(
        connection,
        round.id,
        project_count=len(rows),
        uncontested=is_uncontested(round, rows),
    )


def require_future(closes_at: datetime | None, opens_at: datetime | None = None) -> None:
    now = clock.now()
    if closes_at and closes_at <= now:
        message = "the deadline has passed. Set a later one, or none."
        raise InvalidInput("deadline_passed", message, at="closes_at")
    # Opening cannot be undone, so a mistyped year must not bring it about.
    if opens_at and opens_at <= now:
        message = "this time has passed. Set a later one, or open the round yourself."
        raise InvalidInput("opening_passed", message, at="opens_at")


def _require_conflicts_unsealed(round: StoredRound) -> None:
    if round.seal.hides_conflicts:
        message = (
            "the conflicts of interest that you have declared would show in the bundle whose "
            "ballot is whose. Leave this round unsealed, or start another without them."
        )
        raise WrongState("conflicts_declared", message, at="sealed")


def require_within_limits(round: StoredRound, projects: int, agents: int) -> None:
    each = expected_questions(round, projects)
    if each > limits.QUESTIONS_PER_AGENT:
        message = "ask each <agent> about {each:,} questions (the limit is {most:,})"
        cause = Message("long_ballot", message, each=each, most=limits.QUESTIONS_PER_AGENT)
    elif round.schedule == "staged" and each * agents > (most := limits.STAGED_COMPARISONS):
        message = "issue about {all:,} comparisons to {agents:,} <agents> (the limit is {most:,})"
        cause = Message("large_stages", message, all=each * agents, agents=agents, most=most)
    else:
        return
    raise WrongState(
        "too_many_comparisons",
        "with {projects:,} projects, '{method}' would {cause}. Use 'cyclic' for a crowd, or "
        "'personal_adaptive' with questions_per_agent for a panel.",
        at="method",
        projects=projects,
        method=round.method,
        cause=cause,
    )


def _require_plannable(round: StoredRound, projects: int) -> None:
    read = min(projects, round.projects_per_agent or projects)
    if round.abilities.plans_by_fitting and read > limits.PLANNED_PROJECTS:
        raise WrongState(
            "long_reading_list",
            "each <agent> would read {read:,} projects, and this method can plan the questions for "
            "{most:,}. Give each a reading list, of 30 projects for example.",
            at="projects_per_agent",
            read=read,
            most=limits.PLANNED_PROJECTS,
        )


def _require_distinct_caps(round: StoredRound) -> None:
    first: dict[str, str] = {}
    for name in round.category_caps:
        if (other := first.setdefault(folded(name), name)) != name:
            message = "'{a}' and '{b}' are one category. Give it one cap."
            raise WrongState("duplicate_category", message, at="category_caps", a=other, b=name)


def _require_known_names(round: StoredRound, rows: Sequence[Any]) -> None:
    # A misspelt key or category would otherwise switch a constraint off unnoticed.
    grouped = {key for group in round.exclusive_groups for key in group}
    if unknown := sorted(grouped - {project.key for project in rows}):
        message = "a group names a missing project, {names}."
        raise WrongState("unknown_project", message, at="exclusive_groups", names=some_of(unknown))
    categories = {name for project in rows for name in categories_of(project.category)}
    if unknown := sorted(round.category_caps.keys() - categories):
        message = "there is a cap on {names}, which no project is in."
        raise WrongState("unknown_category", message, at="category_caps", names=some_of(unknown))
