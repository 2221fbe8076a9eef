"""Stored comments, and what of them an applicant gets."""

from collections import defaultdict
from typing import Any

from sqlalchemy import Connection, Select, case, exists, func, select

from app.db.tables import agents, comments, conflicts, people, projects
from app.services.stored_round import StoredRound
from pairfund.errors import WrongState

_IN_CONFLICT = exists().where(
    conflicts.c.agent_id == comments.c.agent_id, conflicts.c.project_id == comments.c.project_id
)
_SET_ASIDE = case((agents.c.voided.is_not(None), "voided"), (_IN_CONFLICT, "conflict"))
# A reviewer who removes their comment takes a manager's version of it back too.
_FEEDBACK = case(
    (
        _SET_ASIDE.is_(None) & ~comments.c.left_out & comments.c.for_applicant.is_not(None),
        func.coalesce(comments.c.edited, comments.c.for_applicant),
    )
)


def require_unsealed(round: StoredRound) -> None:
    if round.seal.forbids_comments:
        message = "A sealed round has no comments, since they would show how someone judged."
        raise WrongState("sealed", message)


def comments_query(round: StoredRound) -> Select[*tuple[Any, ...]]:
    """Select a round's comments, with the fields of `Comment`."""
    return (
        select(
            comments,
            comments.c.agent_id.label("agent"),
            projects.c.key,
            people.c.name,
            _SET_ASIDE.label("set_aside"),
            _FEEDBACK.label("feedback"),
        )
        .join_from(comments, projects, projects.c.id == comments.c.project_id)
        .join(agents, agents.c.id == comments.c.agent_id)
        .join(people, people.c.id == agents.c.person_id)
        .where(comments.c.round_id == round.id)
        .where(comments.c.for_panel.is_not(None) | comments.c.for_applicant.is_not(None))
    )


def comments_for_applicants(connection: Connection, round: StoredRound) -> dict[str, list[str]]:
    """Return the plain texts that each applicant gets, by project key.

    They are in alphabetical order, so that no reviewer has the same place on every sheet. A
    project that has none is left out.
    """
    texts = defaultdict(list)
    for row in connection.execute(comments_query(round).where(_FEEDBACK.is_not(None))):
        texts[row.key].append(row.feedback)
    return {key: sorted(own) for key, own in texts.items()}


def erase_private(connection: Connection, round: StoredRound) -> None:
    """Keep only what the applicants get. The rest may name a reviewer, or give one away."""
    kept = comments_query(round).where(_FEEDBACK.is_not(None)).with_only_columns(comments.c.id)
    own = comments.c.round_id == round.id
    connection.execute(comments.delete().where(own, comments.c.id.not_in(kept.correlate(None))))
    public = func.coalesce(comments.c.edited, comments.c.for_applicant)
    connection.execute(
        comments.update()
        .where(own)
        .values(for_panel=None, for_applicant=public, edited=None, changed_since=False)
    )
