"""Values for projects: the ballot under `mean`, and a way to answer a whole queue otherwise."""

from typing import Any

from sqlalchemy import select

from app import clock
from app.db.tables import estimates, projects
from app.services.access.roles import Bearer
from app.services.ballots.comparisons import AgentQueue
from app.services.ballots.reading_rights import may_judge
from app.services.inputs.fields import Page, require_distinct
from app.services.inputs.paging import Paging
from app.services.lifecycle.advancing import advance_after_commit
from app.services.projects.cards import card_of, fetch_projects
from app.services.runtime import Runtime
from app.services.stored_round import require_state
from app.services.voting import queues
from app.services.voting.agent_transaction import voter_for
from app.services.voting.schemas import Estimate, EstimatedProject, Queue
from pairfund.errors import InvalidInput


def put_estimates(runtime: Runtime, bearer: Bearer, given: list[Estimate]) -> Queue:
    """Add or revise these estimates, and keep the others. They never replace a direct answer.

    As with an answer, sending what is already stored succeeds even after closing.
    """
    queues.ensure_list(runtime, bearer)
    with voter_for(runtime, bearer, write=True) as voter:
        round = voter.round
        require_state(round, "open", "closed")
        require_distinct([estimate.key for estimate in given])
        if voter.seat is None:
            require_state(round, "open")
        queue = voter.queue()
        if rows := _changes(queue, given):
            require_state(round, "open")
            voter.connection.execute(estimates.insert(), rows)
            if round.abilities.plans_by_fitting:
                # New questions need a plan, which `get_queue` makes with no lock held.
                queue.follow_estimates()
            elif round.schedule != "values":
                queue.fill()
    advance_after_commit(runtime, round.id)
    return queues.get_queue(runtime, bearer)


def _changes(queue: AgentQueue, given: list[Estimate]) -> list[dict[str, Any]]:
    before, now = queue.estimates(), clock.now()
    return [
        {
            **estimate.model_dump(exclude={"key"}),
            "agent_id": queue.agent_id,
            "position": position,
            "version": old.version + 1 if old else 1,
            "round_id": queue.round.id,
            "created_at": now,
        }
        for position, estimate in zip(_positions(queue, given), given, strict=True)
        if not (old := before.get(position))
        or (old.value, old.uncertainty) != (estimate.value, estimate.uncertainty)
    ]


def list_own_projects(runtime: Runtime, bearer: Bearer, paging: Paging) -> Page[EstimatedProject]:
    """List the projects that this agent may judge, each with their estimate if they gave one."""
    queues.ensure_list(runtime, bearer)
    with voter_for(runtime, bearer) as voter:
        round = voter.round
        require_state(round, "open", "closed")
        queue = voter.view()
        query = select(projects).where(may_judge(round, voter.ballot_id))
        rows, cursor = fetch_projects(voter.connection, query, paging)
        own = queue.estimates()
    items = [
        EstimatedProject(
            **dict(card_of(round, row)),
            value=getattr(own.get(row.position), "value", None),
            uncertainty=getattr(own.get(row.position), "uncertainty", None),
        )
        for row in rows
    ]
    return Page(items=items, next_cursor=cursor)


def list_own_keys(runtime: Runtime, bearer: Bearer) -> set[str]:
    """Return the keys of the projects that this agent may judge."""
    queues.ensure_list(runtime, bearer)
    with voter_for(runtime, bearer) as voter:
        require_state(voter.round, "open", "closed")
        own = select(projects.c.key).where(may_judge(voter.round, voter.ballot_id))
        return set(voter.connection.scalars(own))


def _positions(queue: AgentQueue, given: list[Estimate]) -> list[int]:
    own = select(projects.c.key, projects.c.position).filter_by(round_id=queue.round.id)
    positions = {row.key: row.position for row in queue.connection.execute(own)}
    for index, estimate in enumerate(given):
        field, position = f"[{index}].key", positions.get(estimate.key)
        if position is None:
            message = "there is no project '{key}'."
            raise InvalidInput("unknown_project", message, at=field, key=estimate.key)
        queue.require_available(estimate.key, position, field)
        if (ends := queue.round.value_range) and not ends[0] <= estimate.value <= ends[1]:
            field = f"[{index}].value"
            message = "this round takes values from {low:g} to {high:g}."
            raise InvalidInput("out_of_range", message, at=field, low=ends[0], high=ends[1])
        if estimate.uncertainty is None and queue.round.schedule != "values":
            field = f"[{index}].uncertainty"
            message = "in a pairwise round, a value answers nothing without it."
            raise InvalidInput("uncertainty_needed", message, at=field)
    return [positions[estimate.key] for estimate in given]
