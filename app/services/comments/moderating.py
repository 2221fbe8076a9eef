"""Comments as the staff read them, and a manager's edits to those for the applicants."""

from typing import Any

from sqlalchemy import Connection

from app.db.tables import comments
from app.services import audit
from app.services.access.roles import Organizer
from app.services.comments.schemas import Comment, CommentEdit
from app.services.comments.stored import comments_query, require_unsealed
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.projects.editing import find_project
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, locked_round
from pairfund.errors import NotFound, WrongState


def list_comments(
    runtime: Runtime, organizer: Organizer, paging: Paging, key: str | None = None
) -> Page[Comment]:
    """List the comments on all projects or on one, in the order in which they were begun."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_unsealed(round)
        query = comments_query(round)
        if key is not None:
            query = query.where(comments.c.project_id == find_project(connection, round, key).id)
        rows, cursor = fetch_page(connection, query, comments.c.id, paging)
    return Page(items=[Comment.model_validate(row._mapping) for row in rows], next_cursor=cursor)


def get_comment(runtime: Runtime, organizer: Organizer, id: int) -> Comment:
    with runtime.db.read() as connection:
        return _find(connection, load_round(connection, organizer.round_id), id)


def edit_comment(runtime: Runtime, organizer: Organizer, id: int, edit: CommentEdit) -> Comment:
    """Reword a comment for the applicant, or leave it out. The log does not get its text."""
    with locked_round(runtime, organizer.round_id) as (connection, round):
        require_unsealed(round)
        comment = _find(connection, round, id)
        if comment.for_applicant is None:
            raise WrongState("no_comment", "The reviewer has written nothing for the applicant.")
        given: dict[str, Any] = edit.model_dump(include=edit.model_fields_set)
        if "edited" in given and edit.edited in ("", comment.for_applicant):
            given["edited"] = None
        connection.execute(comments.update().filter_by(id=id).values(**given, changed_since=False))
        after = _find(connection, round, id)
        if (after.edited, after.left_out) != (comment.edited, comment.left_out):
            audit.log(
                connection,
                round.id,
                organizer.actor,
                "edit_comment",
                agent_id=comment.agent,
                detail=comment.key,
                old={"left_out": comment.left_out},
                new={"left_out": after.left_out},
            )
        return after


def _find(connection: Connection, round: StoredRound, id: int) -> Comment:
    if row := connection.execute(comments_query(round).where(comments.c.id == id)).first():
        return Comment.model_validate(row._mapping)
    raise NotFound("comment_not_found", "this round has no such comment.", at="comment")
