"""Answering a comparison, or a whole ballot."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, exists, func, select

from app.db.bulk import ByIds, insert_many
from app.db.locks import lock_agent, lock_free_agents
from app.db.tables import agents, comparisons, credentials, judgments
from app.services.access.roles import Bearer
from app.services.ballots.comparisons import ISSUED_COLUMNS, AgentQueue, Issued
from app.services.ballots.quorum import open_pairs
from app.services.ballots.responses import ANSWERED
from app.services.inputs.fields import Page
from app.services.lifecycle.advancing import advance_after_commit
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, queue_setup, require_state
from app.services.tokens import hash_token
from app.services.voting.agent_transaction import (
    HOLDERS,
    ROUND_ID,
    Voter,
    chosen_agent,
    refuse_voter,
)
from app.services.voting.edits import PageAnswer
from app.services.voting.schemas import Answer, BallotAnswer, Judgment
from pairfund.core.arrays import unordered
from pairfund.core.methods.personal_adaptive.sitting import most_questions
from pairfund.core.scales import Scale, level_of
from pairfund.errors import InvalidInput, NotFound, PairfundError, WrongState

_VOTERS = HOLDERS.where(credentials.c.hash.in_(bindparam("hashes")))
_VOTERS_IN_ROUNDS = _VOTERS.where(ROUND_ID.in_(bindparam("rounds")))
_ISSUED = ByIds(
    select(comparisons.c.agent_id, *ISSUED_COLUMNS)
    .select_from(comparisons.outerjoin(judgments))
    .order_by(judgments.c.version),
    comparisons.c.id,
)


@dataclass
class _Sent:
    """One request's answers, by comparison id. If `listed`, an error names its item's index."""

    token_hash: bytes
    round: str | None
    answers: Sequence[tuple[int, Answer]]
    listed: bool


@dataclass
class _Accepted:
    queue: AgentQueue
    comparisons: list[Issued]
    rows: list[dict[str, Any]]
    may_end_stage: bool = False


# `busy` is for a request whose agent or round is locked, and `unknown` for a token of no agent.
_Outcome = _Accepted | PairfundError | Literal["busy", "unknown"]


def answer(runtime: Runtime, bearer: Bearer, comparison_id: int, given: Answer) -> Judgment:
    """Store a response, and return once it is on disk.

    Sending the response that already counts changes nothing and always succeeds, even after
    its stage or round has ended: a voter whose acknowledgement was lost must not hear "refused".
    A sealed ballot that is hidden takes nothing, since success would confirm a guess.
    """
    return _store(runtime, bearer, [(comparison_id, given)], listed=False)[0]


def answer_all(runtime: Runtime, bearer: Bearer, given: list[BallotAnswer]) -> Page[Judgment]:
    """Store every response or none. Each is treated as by `answer`, so a retry is safe."""
    stored = _store(runtime, bearer, [(each.comparison, each) for each in given], listed=True)
    return Page(items=stored, next_cursor=None)


def _store(
    runtime: Runtime, bearer: Bearer, answers: Sequence[tuple[int, Answer]], *, listed: bool
) -> list[Judgment]:
    sent = _Sent(hash_token(bearer.token or ""), bearer.round, answers, listed)
    while (outcome := runtime.answering.join(sent, partial(_commit, runtime))) == "busy":
        # Wait for the lock outside the group, so as to hold up nobody else.
        with runtime.db.write() as connection:
            lock_agent(connection, sent.token_hash)
    if isinstance(outcome, PairfundError):
        raise outcome
    if not isinstance(outcome, _Accepted):
        refuse_voter(runtime, bearer)
    if outcome.may_end_stage:
        advance_after_commit(runtime, outcome.queue.round.id)
    return [judgment_of(comparison) for comparison in outcome.comparisons]


def _commit(runtime: Runtime, group: list[_Sent]) -> list[_Outcome]:
    """Store the answers of requests that arrived together in one transaction.

    Each request has its own outcome, so one that is refused does not spoil the others' commit.
    """
    outcomes: list[_Outcome] = []
    with runtime.db.write() as connection:
        hashes = [sent.token_hash for sent in group]
        locked, busy = lock_free_agents(connection, hashes)
        voters, rounds = _voters(connection, locked, {sent.round for sent in group})
        issued, served = _issued(connection, group), set[int]()
        for sent in group:
            try:
                if (row := chosen_agent(voters[sent.token_hash], sent.round)) is None:
                    outcomes.append("busy" if sent.token_hash in busy else "unknown")
                elif row.agent_id in served:
                    # Their second request must be checked against what the first has stored.
                    outcomes.append("busy")
                else:
                    served.add(row.agent_id)
                    voter = Voter(connection, rounds[row.id], row)
                    voter.keep_session()
                    outcomes.append(_accept(voter, issued, sent))
            except PairfundError as error:
                outcomes.append(error)
        _insert(connection, [each for each in outcomes if isinstance(each, _Accepted)])
    return outcomes


def _voters(
    connection: Connection, hashes: list[bytes], named: set[str | None]
) -> tuple[dict[bytes, list[Any]], dict[int, StoredRound]]:
    """Load the tokens' `HOLDERS` by hash, and their rounds by id."""
    query = _VOTERS if None in named else _VOTERS_IN_ROUNDS
    voters, one_of_each = defaultdict(list), {}
    for row in connection.execute(query, {"hashes": hashes, "rounds": list(named)}).all():
        voters[row.hash].append(row)
        one_of_each[row.id] = row
    return voters, {id: StoredRound.of(row) for id, row in one_of_each.items()}


def _issued(connection: Connection, group: list[_Sent]) -> dict[tuple[int, int], Issued]:
    """Load the comparisons that the group answers, by agent id and comparison id."""
    ids = [id for sent in group for id, _ in sent.answers]
    return {
        (row.agent_id, row.comparison_id): Issued.of(row) for row in _ISSUED.rows(connection, ids)
    }


def _accept(voter: Voter, issued: dict[tuple[int, int], Issued], sent: _Sent) -> _Accepted:
    """Check every answer, and write nothing."""
    voter.require_own_ballot()
    queue, rows = voter.view(), []
    answered: dict[int, Issued] = {}
    for index, (id, given) in enumerate(sent.answers):
        try:
            if id in answered:
                message = "an earlier item answers it already."
                raise InvalidInput("duplicate_comparison", message, at="comparison")
            if (voter.id, id) not in issued:
                raise _not_issued()
            answered[id] = issued[voter.id, id]
            if row := _change(queue, answered[id], given):
                rows.append(row)
        except PairfundError as error:
            if not sent.listed:
                raise
            field = f"[{index}].{error.field or 'comparison'}"
            raise type(error)(error.code, error.cause, at=field) from None
    return _Accepted(queue, list(answered.values()), rows)


def _insert(connection: Connection, group: list[_Accepted]) -> None:
    if rows := [row for accepted in group for row in accepted.rows]:
        insert_many(connection, judgments, rows)
    for accepted in group:
        if len(accepted.comparisons) == 1:
            accepted.may_end_stage = _may_end_stage(accepted.queue, accepted.comparisons[0])
        else:
            accepted.may_end_stage = accepted.queue.round.open_stage is not None


def judgment_of(comparison: Issued) -> Judgment:
    return Judgment(
        comparison=comparison.id,
        probability=comparison.probability,
        skip="cannot_judge" if comparison.probability is None else None,
        version=comparison.version,
    )


def _not_issued() -> NotFound:
    message = "this <agent> was issued no comparison with this id."
    return NotFound("comparison_not_found", message, at="comparison")


def _probability(scale: Scale, given: Answer) -> float | None:
    if (given.probability is None) == (given.skip is None):
        message = "Give either probability or skip, and not both."
        raise InvalidInput("probability_or_skip", message, field="probability")
    try:
        return None if given.probability is None else level_of(given.probability, scale)
    except ValueError as error:
        raise InvalidInput("off_scale", "{cause}.", at="probability", cause=str(error)) from None


def _change(queue: AgentQueue, comparison: Issued, given: Answer) -> dict[str, Any] | None:
    """Return the judgment's row to insert, if there is anything to change."""
    probability = _probability(queue.round.scale, given)
    if comparison.holds(probability) and comparison.source == "agent":
        return None
    try:
        _require_answerable(queue, comparison)
    except WrongState:
        if comparison.holds(probability):
            return None
        raise
    if isinstance(given, PageAnswer) and comparison.answered:
        _require_known(comparison, [probability, *given.seen])
    return comparison.revise(queue.round.id, probability, "agent", _batch_of(queue, comparison))


def _require_known(comparison: Issued, known: list[float | None]) -> None:
    if not any(map(comparison.holds, known)):
        raise WrongState("answered_elsewhere", "This was answered since the page was opened.")


def _batch_of(queue: AgentQueue, comparison: Issued) -> int | None:
    """Return the batch that a changed answer belongs to, if any.

    A change to an answer that only paper asked for is voided along with that paper.
    """
    if comparison.batch_id is None or not comparison.answered:
        return None
    if comparison.stage is None:
        asked = not queue.on_paper
    else:
        scheduled = map(unordered, open_pairs(queue.connection, queue.round))
        asked = unordered((comparison.left, comparison.right)) in scheduled
    return None if asked else comparison.batch_id


def _require_answerable(queue: AgentQueue, comparison: Issued) -> None:
    require_state(queue.round, "open")
    pair = comparison.left, comparison.right
    if queue.on_paper and not comparison.answered:
        raise WrongState("voted_on_paper", "This <agent>'s paper ballot has been counted.")
    if not queue.withdrawn.isdisjoint(pair):
        raise WrongState("project_withdrawn", "One of these projects has been withdrawn.")
    if not queue.conflicts.isdisjoint(pair):
        raise WrongState("conflict_of_interest", "A conflict of interest bars this comparison.")
    if not queue.revisable(comparison):
        raise WrongState("stage_finished", "This comparison's stage has finished, and is final.")
    # A response that was voided may have come from a file, and not from the schedule.
    was_voided = comparison.version and not comparison.answered
    if was_voided and unordered(pair) not in map(unordered, queue.due()):
        raise _not_issued()
    if queue.round.abilities.plans_by_fitting and not comparison.answered:
        _require_question_left(queue)


def _require_question_left(queue: AgentQueue) -> None:
    # A revision changes what is due, so more comparisons may be issued than can be answered.
    listed = queue.round.project_count - len(queue.unlisted)
    if len(queue.responses()) >= most_questions(queue_setup(queue.round, listed), listed):
        message = "This <agent> has given all the answers asked of them."
        raise WrongState("no_questions_left", message)


def _may_end_stage(queue: AgentQueue, comparison: Issued) -> bool:
    """Quick signs that spare most answers the full check of their stage.

    If answers that commit together hide the end from each other, the next request finds it.
    """
    if comparison.stage is None:
        return False
    connection, round, gone = queue.connection, queue.round, sorted(queue.gone)
    owes_more = exists().where(
        comparisons.c.agent_id == queue.agent_id,
        comparisons.c.stage == round.open_stage,
        comparisons.c.low.not_in(gone),
        comparisons.c.high.not_in(gone),
        ~ANSWERED,
    )
    if not connection.scalar(select(owes_more)):
        return True
    if round.quorum is None:
        return False
    low, high = unordered((comparison.left, comparison.right))
    responses = (
        select(func.count())
        .select_from(comparisons.join(agents))
        .where(agents.c.round_id == round.id, agents.c.voided.is_(None), ANSWERED)
        .where(comparisons.c.low == low, comparisons.c.high == high)
    )
    return connection.execute(responses).scalar_one() >= round.quorum
