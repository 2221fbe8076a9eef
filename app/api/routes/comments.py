from typing import Annotated

from fastapi import Query

from app.api.parameters import Id, Organizer, Paged, Services, Token
from app.api.routing import api_router
from app.services.comments import moderating, writing
from app.services.comments.schemas import Comment, CommentChange, CommentEdit, OwnComment
from app.services.inputs.fields import Page

router = api_router("comments")


@router.put("/me/comments/{key:path}")
def put_comment(runtime: Services, bearer: Token, key: str, change: CommentChange) -> OwnComment:
    """Comment on a project that the agent may read. Sending the same again is always safe."""
    return writing.put_comment(runtime, bearer, key, change)


@router.get("/me/comments")
def list_own_comments(runtime: Services, bearer: Token, paging: Paged) -> Page[OwnComment]:
    """List the agent's own comments."""
    return writing.list_own_comments(runtime, bearer, paging)


@router.get("/rounds/{id}/comments")
def list_comments(
    runtime: Services,
    organizer: Organizer,
    paging: Paged,
    key: Annotated[str | None, Query(description="Only those on this project.")] = None,
) -> Page[Comment]:
    """List the agents' comments, each with what its applicant gets. A sealed round has none."""
    return moderating.list_comments(runtime, organizer, paging, key)


@router.patch("/rounds/{id}/comments/{comment}")
def edit_comment(
    runtime: Services, organizer: Organizer, comment: Id, edit: CommentEdit
) -> Comment:
    """Reword a comment for the applicant, or leave it out. That works after closing too."""
    return moderating.edit_comment(runtime, organizer, comment, edit)
