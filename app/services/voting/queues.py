"""An agent's queue, and their own responses."""

from collections.abc import Sequence
from contextlib import suppress

from app.core.methods import METHODS
from app.errors import Unavailable
from app.services.access.roles import Bearer
from app.services.fields import Page
from app.services.paging import Paging
from app.services.round_row import queue_setup, schedule_of, state_of
from app.services.runtime import Runtime
from app.services.voting import stages
from app.services.voting.agent_transaction import Voter, voter_for
from app.services.voting.answers import judgment_of
from app.services.voting.cards import cards_at
from app.services.voting.comparisons import AgentQueue, Issued
from app.services.voting.schemas import Comparison, PastJudgment, Queue, Status


def get_queue(runtime: Runtime, bearer: Bearer, limit: int | None = None) -> Queue:
    """At most `limit` of the comparisons that the agent can answer now. It seats the agent."""
    queue, round_id = _fetch(runtime, bearer, limit)
    if queue.status == "waiting":
        stages.settle(runtime, round_id)
        queue, _ = _fetch(runtime, bearer, limit)
    return queue


def peek(runtime: Runtime, bearer: Bearer, limit: int = 1) -> Queue | None:
    """The queue, or None if that needs a seat or its comparisons have yet to be issued.

    It stores nothing for the agent, so it may answer a mail scanner.
    """
    queue, round_id = _look(runtime, bearer, limit)
    if queue and queue.status == "waiting":
        stages.settle(runtime, round_id)
        queue, _ = _look(runtime, bearer, limit)
    return queue


def prepare(runtime: Runtime, bearer: Bearer) -> None:
    """After a commit, issue what has become due. If that fails, `peek` will say so."""
    with suppress(Unavailable):
        _fetch(runtime, bearer, 1)


def list_judgments(runtime: Runtime, bearer: Bearer, paging: Paging) -> Page[PastJudgment]:
    """The agent's own responses, in the order issued, without those about projects now gone."""
    with voter_for(runtime, bearer) as voter:
        if voter.seat is None:
            return Page(items=[], next_cursor=None)
        queue, is_open = voter.queue(), state_of(voter.round) == "open"
        later = [
            c
            for c in queue.responses()
            if c.id > paging.after and queue.gone.isdisjoint((c.left, c.right))
        ]
        shown = later[: paging.limit]
        items = [
            PastJudgment(
                **dict(judgment_of(issued)),
                left=comparison.left,
                right=comparison.right,
                revisable=is_open and queue.revisable(issued),
            )
            for issued, comparison in zip(shown, _with_cards(queue, shown), strict=True)
        ]
    return Page(items=items, next_cursor=str(shown[-1].id) if len(later) > len(shown) else None)


def _look(runtime: Runtime, bearer: Bearer, limit: int) -> tuple[Queue | None, int]:
    with voter_for(runtime, bearer) as voter:
        return _describe(voter, limit, write=False), voter.round.id


def _fetch(runtime: Runtime, bearer: Bearer, limit: int | None) -> tuple[Queue, int]:
    """Asking again writes nothing, so agents who wait hold up nobody."""
    with voter_for(runtime, bearer) as voter:
        unseated = voter.seat is None and state_of(voter.round) == "open"
        queue = None if unseated else _describe(voter, limit, write=False)
    if queue is None:
        if voter.seat is None and not runtime.db.is_sqlite:
            # Arrivals take turns at the seat counter, so let go of it before building the queue.
            with voter_for(runtime, bearer, write=True) as voter:
                if state_of(voter.round) == "open":
                    voter.queue()
        with voter_for(runtime, bearer, write=True) as voter:
            queue = _describe(voter, limit, write=True)
    assert queue is not None
    return queue, voter.round.id


def _describe(voter: Voter, limit: int | None, *, write: bool) -> Queue | None:
    """None if that needs a write."""
    round, state = voter.round, state_of(voter.round)
    if state == "draft" or (state == "closed" and voter.seat is None):
        status: Status = "waiting" if state == "draft" else "closed"
        return Queue(status=status, comparisons=[], answered=0, expected=0)
    queue, schedule = voter.queue() if write else voter.view(), schedule_of(round)
    estimate = METHODS[round.method].questions(queue_setup(round, round.project_count, queue.gone))
    pending: Sequence[Issued | None] = []
    if state == "open" and schedule != "values":
        if voter.seat is None:
            return None
        pending = queue.fill() if write else queue.pending()
    if not all(pending[:limit]):
        return None
    answered = len(
        queue.estimates().keys() - queue.gone if schedule == "values" else queue.responses()
    )
    if state == "closed":
        status = "closed"
    elif pending or (schedule == "values" and answered < estimate):
        status = "ready"
    else:
        unfinished = schedule == "staged" and round.exhausted_at != round.revision
        status = "waiting" if unfinished else "done"
    return Queue(
        status=status,
        comparisons=_with_cards(queue, list(filter(None, pending[:limit]))),
        answered=answered,
        expected=answered if status == "done" else max(estimate, answered + len(pending)),
    )


def _with_cards(queue: AgentQueue, shown: list[Issued]) -> list[Comparison]:
    cards = cards_at(queue.connection, queue.round, {p for c in shown for p in (c.left, c.right)})
    return [Comparison(id=c.id, left=cards[c.left], right=cards[c.right]) for c in shown]
