"""Whether the open stage has the responses that it needs.

A pair is complete when it has `quorum` responses, or when every agent who can respond has.
Voided and excused agents, agents with a conflict and imported ballots are never waited for.
"""

from collections import defaultdict

from pydantic import BaseModel, Field
from sqlalchemy import Connection, bindparam, select

from app.db.tables import agents, comparisons, conflicts, projects, stages
from app.services.ballots.responses import ANSWERED
from app.services.stored_round import StoredRound
from pairfund.core.arrays import Pair, unordered

# Built once, since a panel's answers ask whether they complete the stage.
_ROUND = bindparam("round", type_=agents.c.round_id.type)
_ACTIVE = agents.c.round_id == _ROUND, agents.c.voided.is_(None)
_PAIRS = select(stages.c.pairs).filter_by(round_id=_ROUND, number=bindparam("stage"))
_WITHDRAWN = select(projects.c.position).where(
    projects.c.round_id == _ROUND, projects.c.withdrawn.is_not(None)
)
_MEMBERS = select(agents.c.id, agents.c.excused).where(*_ACTIVE, agents.c.origin != "import")
_CONFLICTS = (
    select(conflicts.c.agent_id, projects.c.position)
    .join(projects)
    .where(projects.c.round_id == _ROUND)
)
_RESPONSES = (
    select(comparisons.c.agent_id, comparisons.c.low, comparisons.c.high)
    .join(agents)
    .where(*_ACTIVE, ANSWERED)
)


class StageProgress(BaseModel):
    number: int = Field(description="Counted from 1.")
    most: int | None = Field(description="How many stages there can be, if the method knows.")
    pairs: int
    pairs_complete: int = Field(description="Those that have their quorum.")
    waiting_for: list[int] = Field(description="Agents who owe a response that is still needed.")
    finished: list[int] = Field(description="Agents who have responded to all of their pairs.")
    excused: list[int]


def open_pairs(connection: Connection, round: StoredRound) -> list[Pair]:
    """Return the open stage's pairs, with any about a project that has since been withdrawn."""
    pairs = connection.scalar(_PAIRS, {"round": round.id, "stage": round.open_stage})
    return [(a, b) for a, b in pairs or ()]


def withdrawn_positions(connection: Connection, round: StoredRound) -> frozenset[int]:
    if round.revision == 0:
        return frozenset()
    return frozenset(connection.scalars(_WITHDRAWN, {"round": round.id}))


def stage_progress(connection: Connection, round: StoredRound) -> StageProgress:
    withdrawn = withdrawn_positions(connection, round)
    pairs = [unordered(p) for p in open_pairs(connection, round) if withdrawn.isdisjoint(p)]
    own = {"round": round.id}
    members = connection.execute(_MEMBERS, own).all()
    everyone = {member.id for member in members}
    excused = {member.id for member in members if member.excused}
    # If all are excused, the round must not run through its stages by itself.
    panel = everyone - excused or everyone

    barred: dict[int, set[int]] = defaultdict(set)
    for agent_id, position in connection.execute(_CONFLICTS, own):
        barred[position].add(agent_id)

    responded: dict[Pair, set[int]] = defaultdict(set)
    for agent_id, low, high in connection.execute(_RESPONSES, own):
        responded[low, high].add(agent_id)

    complete, waiting_for, finished = 0, set[int](), set(everyone)
    for low, high in pairs:
        conflicted = barred[low] | barred[high]
        counted = responded[low, high] - conflicted
        owing = panel - counted - conflicted
        finished &= counted | conflicted
        # A round that has no agents yet must not run through its stages by itself.
        if (panel and not owing) or (round.quorum and len(counted) >= round.quorum):
            complete += 1
        else:
            waiting_for |= owing
    return StageProgress(
        number=(round.open_stage or 0) + 1,
        most=round.abilities.most_stages,
        pairs=len(pairs),
        pairs_complete=complete,
        waiting_for=sorted(waiting_for - excused),
        finished=sorted(finished),
        excused=sorted(excused),
    )


def stage_complete(connection: Connection, round: StoredRound) -> bool:
    if round.open_stage is None:
        return False
    progress = stage_progress(connection, round)
    return progress.pairs_complete == progress.pairs
