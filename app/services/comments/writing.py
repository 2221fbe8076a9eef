"""A reviewer's own comments."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select

from app import clock
from app.db.database import upsert
from app.db.tables import comments, projects
from app.services.access.roles import Bearer
from app.services.ballots.reading_rights import may_judge
from app.services.comments.schemas import CommentChange, OwnComment
from app.services.comments.stored import require_unsealed
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.projects.editing import find_project
from app.services.runtime import Runtime
from app.services.stored_round import require_state
from app.services.voting import queues
from app.services.voting.agent_transaction import voter_for
from pairfund.errors import WrongState

FIELDS = tuple(CommentChange.model_fields)


def put_comment(
    runtime: Runtime,
    bearer: Bearer,
    key: str,
    change: CommentChange,
    seen: Mapping[str, str | None] | None = None,
) -> OwnComment:
    """Store an agent's comments on a project, and return both as they now stand.

    As with an answer, sending what is already stored succeeds even after closing. `seen` has the
    texts that a form showed, so that it cannot replace one that was written elsewhere since.
    """
    with voter_for(runtime, bearer) as voter:
        require_unsealed(voter.round)
    queues.ensure_list(runtime, bearer)
    with voter_for(runtime, bearer, write=True) as voter:
        connection, round = voter.connection, voter.round
        require_state(round, "open", "closed")
        require_unsealed(round)
        project = find_project(connection, round, key)
        voter.view().require_available(project.key, project.position, "key")
        pair = {"agent_id": voter.id, "project_id": project.id}
        row = connection.execute(select(comments).filter_by(**pair)).first()
        old = {name: getattr(row, name, None) for name in FIELDS}
        given = {name: getattr(change, name) or None for name in change.model_fields_set}
        if new := {name: text for name, text in given.items() if text != old[name]}:
            require_state(round, "open")
            if seen is not None and any(seen[name] != old[name] for name in new):
                message = "This comment was changed elsewhere after this page was opened."
                raise WrongState("comment_changed", message)
            values: dict[str, Any] = new | {"updated_at": clock.now()}
            if row and "for_applicant" in new:
                values["changed_since"] = row.left_out or row.edited is not None
            insert = upsert(connection, comments).values(round_id=round.id, **pair, **values)
            connection.execute(insert.on_conflict_do_update(index_elements=pair, set_=values))
    return OwnComment(key=project.key, **old | new)


def list_own_comments(runtime: Runtime, bearer: Bearer, paging: Paging) -> Page[OwnComment]:
    """List the agent's comments as they wrote them, on the projects that they may still judge."""
    with voter_for(runtime, bearer) as voter:
        require_unsealed(voter.round)
        own = (
            select(comments.c.id, projects.c.key, *comments.c[FIELDS])
            .join_from(comments, projects)
            .where(comments.c.agent_id == voter.id, may_judge(voter.round, voter.id))
            .where(comments.c.for_panel.is_not(None) | comments.c.for_applicant.is_not(None))
        )
        rows, cursor = fetch_page(voter.connection, own, comments.c.id, paging)
    return Page(items=[OwnComment.model_validate(row._mapping) for row in rows], next_cursor=cursor)
