"""What a manager has decided about the reading lists before opening."""

from dataclasses import dataclass
from hashlib import sha256

from sqlalchemy import Connection, exists, select

from app.db.tables import agents, conflicts, draft_readings, projects
from app.services.stored_round import StoredRound
from pairfund.errors import WrongState

# An agent's id and a project's.
Cell = tuple[int, int]


@dataclass(frozen=True)
class DraftLists:
    """`dealt` is empty, and `outdated`, if it was for other members, projects or another size."""

    dealt: set[Cell]
    put_on: set[Cell]
    taken_off: set[Cell]
    outdated: bool = False


def load_draft_lists(connection: Connection, round: StoredRound) -> DraftLists:
    rows = connection.execute(select(draft_readings).filter_by(round_id=round.id)).all()
    if not rows:
        return DraftLists(set(), set(), set())
    current = fingerprint(connection, round)
    return DraftLists(
        dealt={(row.agent_id, row.project_id) for row in rows if row.dealt_for == current},
        put_on={(row.agent_id, row.project_id) for row in rows if row.chosen},
        taken_off={(row.agent_id, row.project_id) for row in rows if row.chosen is False},
        outdated=any(row.dealt_for not in (None, current) for row in rows),
    )


def fingerprint(connection: Connection, round: StoredRound) -> str:
    """Return a hash of what a deal is for. A project added since would be left with no reader."""
    members = select(agents.c.id).filter_by(round_id=round.id)
    keys = select(projects.c.key).filter_by(round_id=round.id)
    basis = round.projects_per_agent, *(sorted(connection.scalars(q)) for q in (members, keys))
    return sha256(ascii(basis).encode()).hexdigest()[:16]


def unusable_lists(connection: Connection, round: StoredRound) -> WrongState | None:
    """Return a refusal if the draft's lists would break a seal, or would not recount."""
    if not round.projects_per_agent:
        return None
    draft = load_draft_lists(connection, round)
    if round.seal.hides_reading_lists and (draft.dealt or draft.put_on or draft.taken_off):
        message = (
            "reading lists that staff have seen or changed would show in the bundle whose ballot "
            "is whose. Leave this round unsealed, or clear the lists first."
        )
        return WrongState("sealed", message, at="sealed")
    active = projects.c.round_id == round.id, projects.c.withdrawn.is_(None)
    for agent_id in sorted({agent_id for agent_id, _ in draft.taken_off}):
        barred = exists().where(
            conflicts.c.agent_id == agent_id, conflicts.c.project_id == projects.c.id
        )
        free = set(connection.scalars(select(projects.c.id).where(*active, ~barred)))
        left = sum((agent_id, id) not in draft.taken_off for id in free)
        if left < min(round.projects_per_agent, len(free)):
            return WrongState(
                "reading_list_too_short",
                "each list needs {size} projects, and so many are taken off that of <agent> "
                "{number} that only {left} remain. Take fewer off, make the lists shorter, or "
                "declare a conflict of interest instead.",
                at="projects_per_agent",
                size=round.projects_per_agent,
                number=agent_id,
                left=left,
            )
    return None
