"""Reviewers' comments by project, and the editing of those that applicants get."""

from collections import defaultdict
from functools import partial

from starlette.responses import Response

from app.services.comments import moderating
from app.services.comments.schemas import Comment, CommentEdit
from app.services.inputs.fields import parse
from app.services.inputs.paging import every
from app.services.projects import catalogue
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.routing import PageRouter

pages = PageRouter(OrganizerPage, f"{ROUND}/comments")


@pages.get("", needs="inspect")
def list_comments(page: OrganizerPage) -> Response:
    """Show all comments on one page, to search or print, or with `key` those on one project."""
    key = page.query.optional("key")
    by_key = defaultdict(list)
    for comment in every(partial(moderating.list_comments, page.runtime, page.organizer, key=key)):
        by_key[comment.key].append(comment)
    projects = catalogue.by_key(page.runtime, page.organizer, [key] if key else None)
    return page.render(
        "organizer/comments.html",
        projects=[projects[key] for key in sorted(projects)],
        comments=dict(by_key),
        whole=key is None,
    )


def _asked(page: OrganizerPage) -> Comment:
    return moderating.get_comment(page.runtime, page.organizer, page.number_in_path("comment"))


def _stored(page: OrganizerPage) -> edits.Stored:
    comment = _asked(page)
    return {"edited": comment.edited or comment.for_applicant, "left_out": comment.left_out}


@pages.get("/{comment}")
def comment_form(page: OrganizerPage) -> Response:
    comment = _asked(page)
    project = catalogue.by_key(page.runtime, page.organizer, [comment.key])[comment.key]
    initial = edits.initial(_stored(page))
    return page.render("organizer/comment.html", initial, comment=comment, project=project)


@pages.post("/{comment}", again=comment_form)
@saves_edit(_stored)
def edit_comment(page: OrganizerPage, changed: frozenset[str]) -> Response:
    typed = {"edited": page.form.text("edited"), "left_out": "left_out" in page.form}
    given = {name: value for name, value in typed.items() if name in changed}
    if "restore" in page.form:
        given["edited"] = ""
    elif given.get("edited") == "":
        # Whoever empties the text means that the applicant should not get it.
        given["left_out"] = True
    id = page.number_in_path("comment")
    moderating.edit_comment(page.runtime, page.organizer, id, parse(CommentEdit, given))
    return page.done(f"/comments#comment{id}", "changed")
