"""An agent's queue, and their own responses."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from app.services import jobs
from app.services.access.roles import Bearer
from app.services.ballots.comparisons import AgentQueue, Issued
from app.services.ballots.quorum import stage_progress
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging
from app.services.lifecycle import stages
from app.services.lifecycle.advancing import advance
from app.services.projects.cards import ProjectCard, cards_at, text_length
from app.services.runtime import Runtime
from app.services.stored_round import queue_setup
from app.services.voting.agent_transaction import Voter, voter_for
from app.services.voting.answers import judgment_of
from app.services.voting.ballot import ballot_for
from app.services.voting.favourites import withdrawn_favourites
from app.services.voting.schemas import Ballot, Comparison, OwnStages, PastJudgment, Queue, Status
from pairfund import limits
from pairfund.errors import Unavailable

_BATCH = 50


@dataclass(frozen=True)
class Screen:
    """What one page needs, from one snapshot."""

    ballot: Ballot
    # None if it needs a seat, or its comparisons have yet to be issued.
    queue: Queue | None
    # The response to the comparison that was asked about, if it stands.
    past: PastJudgment | None
    # Their favourites that were withdrawn. Between one answer and the next, they are not read.
    withdrawn: list[ProjectCard]


class _Cards:
    """Puts projects on comparisons. Those needed `later` come with the first query."""

    def __init__(self, queue: AgentQueue, later: Sequence[Issued] = ()) -> None:
        self._queue, self._later = queue, later
        self._read: dict[int, ProjectCard] = {}

    def on(self, shown: list[Issued]) -> list[Comparison]:
        cards = self._read
        missing = {p for c in (*shown, *self._later) for p in (c.left, c.right)} - cards.keys()
        cards.update(cards_at(self._queue.connection, self._queue.round, missing))
        return [Comparison(id=c.id, left=cards[c.left], right=cards[c.right]) for c in shown]

    def on_first(self, due: list[Issued]) -> list[Comparison]:
        """Put projects on the comparisons, until their descriptions pass the limit on a queue."""
        shown: list[Comparison] = []
        text = 0
        while len(shown) < len(due) and text <= limits.QUEUE_TEXT:
            batch = self.on(due[len(shown) : len(shown) + _BATCH])
            text += sum(text_length(c.left) + text_length(c.right) for c in batch)
            shown += batch
        return shown


def get_queue(runtime: Runtime, bearer: Bearer, limit: int | None = None) -> Queue:
    """Return at most `limit` of the comparisons that the agent can answer now.

    It seats the agent.
    """
    queue, round_id = _fetch(runtime, bearer, limit)
    if queue.status == "waiting":
        advance(runtime, round_id)
        queue, _ = _fetch(runtime, bearer, limit)
    return queue


def look(runtime: Runtime, bearer: Bearer, about: int | None = None) -> Screen:
    """Return what one page needs. It stores nothing, so it may answer a mail scanner."""
    screen, round_id = _look(runtime, bearer, about)
    if screen.queue and screen.queue.status == "waiting":
        advance(runtime, round_id)
        screen, _ = _look(runtime, bearer, about)
    return screen


def prepare(runtime: Runtime, bearer: Bearer) -> None:
    """Issue what has become due after a commit. If that fails, `look` will say so."""
    with suppress(Unavailable):
        _fetch(runtime, bearer, 1)


def ensure_list(runtime: Runtime, bearer: Bearer) -> None:
    """Deal the agent's reading list, if they came after the others. It takes no seat."""
    with voter_for(runtime, bearer) as voter:
        lacking = _may_vote(voter) and voter.view().lacks_list
    if lacking:
        advance(runtime, voter.round.id)


def list_judgments(runtime: Runtime, bearer: Bearer, paging: Paging) -> Page[PastJudgment]:
    """List the agent's responses in the order issued, without those about projects now gone."""
    with voter_for(runtime, bearer) as voter:
        if voter.seat is None:
            return Page(items=[], next_cursor=None)
        queue = voter.view()
        later = [c for c in _standing(queue) if c.id > paging.after]
        shown = later[: paging.limit]
        items = _past(queue, shown, _Cards(queue))
    return Page(items=items, next_cursor=str(shown[-1].id) if len(later) > len(shown) else None)


def _may_vote(voter: Voter) -> bool:
    return voter.round.state == "open" and not voter.hidden


def _standing(queue: AgentQueue) -> list[Issued]:
    return [c for c in queue.responses() if queue.gone.isdisjoint((c.left, c.right))]


def _past(queue: AgentQueue, shown: list[Issued], cards: _Cards) -> list[PastJudgment]:
    is_open = queue.round.state == "open"
    return [
        PastJudgment(
            **dict(judgment_of(issued)),
            left=comparison.left,
            right=comparison.right,
            revisable=is_open and queue.revisable(issued),
        )
        for issued, comparison in zip(shown, cards.on(shown), strict=True)
    ]


def _look(runtime: Runtime, bearer: Bearer, about: int | None) -> tuple[Screen, int]:
    with voter_for(runtime, bearer) as voter:
        own = voter.view()
        asked = [] if about is None else [c for c in _standing(own) if c.id == about]
        cards = _Cards(own, later=asked)
        queue = _describe(voter, own, 1, write=False, cards=cards)
        past = _past(own, asked, cards)
        between_answers = about is not None and (queue is None or queue.status == "ready")
        withdrawn = [] if between_answers else withdrawn_favourites(voter, own.withdrawn)
        screen = Screen(ballot_for(voter), queue, past[0] if past else None, withdrawn)
        return screen, voter.round.id


def _fetch(runtime: Runtime, bearer: Bearer, limit: int | None) -> tuple[Queue, int]:
    """Return the queue and its round's id.

    Asking again writes nothing, so agents who wait hold up nobody.
    """
    while True:
        with voter_for(runtime, bearer) as voter:
            unseated = voter.seat is None and _may_vote(voter)
            if not unseated and (queue := _describe(voter, voter.view(), limit, write=False)):
                return queue, voter.round.id
        fits = voter.round.abilities.plans_by_fitting
        if unseated and (fits or not runtime.db.is_sqlite):
            # Arrivals take turns at the seat counter, so let go of it before building the queue.
            with voter_for(runtime, bearer, write=True) as voter:
                if voter.round.state == "open":
                    voter.queue()
            if fits:
                # Reading again plans the first batch with no lock held.
                continue
        with voter_for(runtime, bearer, write=True) as voter:
            own = voter.queue() if voter.round.state == "open" else voter.view()
            queue = _describe(voter, own, limit, write=True)
            if queue and queue.status == "ready" and own.fills_wave:
                jobs.schedule(voter.connection, "wave", voter.round.id)
        if queue:
            return queue, voter.round.id


def _describe(
    voter: Voter, queue: AgentQueue, limit: int | None, *, write: bool, cards: _Cards | None = None
) -> Queue | None:
    """Describe the queue, or return None if that needs a write, or one more."""
    round, state = voter.round, voter.round.state
    if state == "draft":
        return Queue(status="waiting", comparisons=[], answered=0, expected=0)
    status: Status = "closed"
    if voter.hidden:
        status = "done" if state == "open" else "closed"
        return Queue(status=status, comparisons=[], answered=0, expected=0)
    if state == "closed" and voter.seat is None:
        own = _own_stages(queue, status)
        return Queue(status=status, comparisons=[], answered=0, expected=0, stages=own)
    schedule, setup = (
        round.schedule,
        queue_setup(round, round.project_count, queue.out_of_reach),
    )
    estimate = round.abilities.questions(setup)
    pending: Sequence[Issued | None] | None = []
    if state == "open" and schedule != "values":
        if voter.seat is None:
            return None
        pending = queue.fill() if write else queue.pending()
    if pending is None or not all(pending[:limit]):
        return None
    answered = len(
        queue.estimates().keys() - queue.gone if schedule == "values" else queue.responses()
    )
    if state == "closed":
        status = "closed"
    elif pending or (schedule == "values" and answered < estimate):
        status = "ready"
    elif queue.lacks_list and not (voter.excused or voter.on_paper):
        status = "waiting"
    else:
        unfinished = schedule == "staged" and round.exhausted_at != round.revision
        status = "waiting" if unfinished else "done"
    exact = status == "done" or (status == "ready" and round.seal.fixes_questions)
    return Queue(
        status=status,
        comparisons=(cards or _Cards(queue)).on_first(list(filter(None, pending[:limit]))),
        answered=answered,
        expected=max(0 if exact else estimate, answered + len(pending)),
        stages=_own_stages(queue, status),
    )


def _own_stages(queue: AgentQueue, status: Status) -> OwnStages | None:
    connection, round = queue.connection, queue.round
    if round.schedule != "staged":
        return None
    finished = stages.finished_stages(connection, round)
    stage = None if status == "closed" else round.open_stage
    own = OwnStages(
        number=None if stage is None else stage + 1,
        most=round.abilities.most_stages,
        finished=finished,
        missed=_missed(queue, finished),
        cut_short=round.open_stage is None and _answered_in_part(queue, finished - 1),
    )
    # Only then, because it reads everybody's responses.
    if stage is not None and status == "waiting":
        progress = stage_progress(connection, round)
        own.agents_finished, own.agents_awaited = len(progress.finished), len(progress.waiting_for)
    return own


def _answered_in_part(queue: AgentQueue, stage: int) -> bool:
    own = [c for c in queue.issued.values() if c.stage == stage]
    left = [c for c in own if not c.answered and queue.gone.isdisjoint((c.left, c.right))]
    return bool(left) and any(c.answered for c in own)


def _missed(queue: AgentQueue, finished: int) -> list[int]:
    """Return the finished stages to which the agent gave no response.

    A stage that held nothing for the agent was not missed.
    """
    silent = sorted(set(range(finished)) - {c.stage for c in queue.responses()})
    if silent and queue.gone:
        pairs = stages.pairs_by_stage(queue.connection, queue.round)
        silent = [n for n in silent if any(map(queue.gone.isdisjoint, pairs[n]))]
    return [number + 1 for number in silent]
