"""Answering a comparison."""

from sqlalchemy import bindparam, exists, func, select

from app.core.arrays import unordered
from app.core.scales import level_of
from app.db.tables import agents, comparisons, judgments, rounds
from app.errors import InvalidInput, NotFound, WrongState
from app.services.access.roles import Bearer
from app.services.round_row import require_state
from app.services.runtime import Runtime
from app.services.voting import stages
from app.services.voting.agent_transaction import Voter, by_token, voter_for
from app.services.voting.comparisons import ISSUED_COLUMNS, Issued
from app.services.voting.schemas import Answer, Judgment

# The busiest query of all. It reads everything that an answer needs, and nothing else.
_WITH_COMPARISON = (
    by_token(
        *rounds.c["id", "state", "closes_at", "scale", "revision", "open_stage", "quorum"],
        *ISSUED_COLUMNS,
    )
    .outerjoin(
        comparisons,
        (comparisons.c.id == bindparam("comparison")) & (comparisons.c.agent_id == agents.c.id),
    )
    .outerjoin(judgments, judgments.c.comparison_id == comparisons.c.id)
    .order_by(judgments.c.version.desc())
)
_INSERT = judgments.insert()


def answer(runtime: Runtime, bearer: Bearer, comparison_id: int, given: Answer) -> Judgment:
    """Store a response, and return once it is on disk.

    Sending the response that already counts changes nothing and always succeeds, even after
    its stage or round has ended: a voter whose acknowledgement was lost must not hear "refused".
    """
    with voter_for(
        runtime, bearer, write=True, query=_WITH_COMPARISON, comparison=comparison_id
    ) as voter:
        round = voter.round
        if round.comparison_id is None:
            message = "comparison: this agent was issued no comparison with this id."
            raise NotFound("comparison_not_found", message, field="comparison")
        comparison, probability = Issued.of(round), _probability(voter, given)
        if not comparison.holds(probability) or comparison.source != "agent":
            _store(voter, comparison, probability)
        may_end_stage = _may_end_stage(voter, comparison)
    if may_end_stage:
        stages.settle_after_commit(runtime, round.id)
    return judgment_of(comparison)


def judgment_of(comparison: Issued) -> Judgment:
    return Judgment(
        comparison=comparison.id,
        probability=comparison.probability,
        skip="cannot_judge" if comparison.probability is None else None,
        version=comparison.version,
    )


def _probability(voter: Voter, given: Answer) -> float | None:
    if (given.probability is None) == (given.skip is None):
        message = "Give either probability or skip, and not both."
        raise InvalidInput("probability_or_skip", message, field="probability")
    try:
        return None if given.probability is None else level_of(given.probability, voter.round.scale)
    except ValueError as error:
        raise InvalidInput("off_scale", f"probability: {error}.", field="probability") from None


def _store(voter: Voter, comparison: Issued, probability: float | None) -> None:
    try:
        _require_answerable(voter, comparison)
    except WrongState:
        if comparison.holds(probability):
            return
        raise
    voter.connection.execute(_INSERT, comparison.revise(voter.round.id, probability, "agent"))


def _require_answerable(voter: Voter, comparison: Issued) -> None:
    require_state(voter.round, "open")
    queue, pair = voter.queue(), (comparison.left, comparison.right)
    if not queue.withdrawn.isdisjoint(pair):
        raise WrongState("project_withdrawn", "One of these projects has been withdrawn.")
    if not queue.conflicts.isdisjoint(pair):
        raise WrongState("conflict_of_interest", "A conflict of interest bars this comparison.")
    if not queue.revisable(comparison):
        raise WrongState("stage_finished", "This comparison's stage has finished, and is final.")


def _may_end_stage(voter: Voter, comparison: Issued) -> bool:
    """Quick signs that spare most answers the full check of their stage.

    If answers that commit together hide the end from each other, the next request finds it.
    """
    if comparison.stage is None:
        return False
    connection, round, gone = voter.connection, voter.round, sorted(voter.queue().gone)
    answered = exists().where(judgments.c.comparison_id == comparisons.c.id)
    owes_more = exists().where(
        comparisons.c.agent_id == voter.id,
        comparisons.c.stage == round.open_stage,
        comparisons.c.low.not_in(gone),
        comparisons.c.high.not_in(gone),
        ~answered,
    )
    if not connection.scalar(select(owes_more)):
        return True
    if round.quorum is None:
        return False
    low, high = unordered((comparison.left, comparison.right))
    responses = (
        select(func.count())
        .select_from(comparisons.join(agents))
        .where(agents.c.round_id == round.id, agents.c.voided.is_(None), answered)
        .where(comparisons.c.low == low, comparisons.c.high == high)
    )
    return bool(connection.scalar(responses) >= round.quorum)
