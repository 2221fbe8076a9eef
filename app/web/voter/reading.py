"""A reviewer's reading list, and each project's own page with their comments on it."""

from functools import partial
from math import ceil
from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response

from app.services.comments import writing
from app.services.comments.schemas import OwnComment
from app.services.inputs.paging import every
from app.services.voting.schemas import Ballot
from app.web.forms import is_whole
from app.web.routing import PageRouter
from app.web.voter import edits
from app.web.voter.page import VoterPage
from app.web.voter.steps import READY, first_steps, step_after
from pairfund.errors import InvalidInput, NotFound

pages = PageRouter(VoterPage, "/vote/{round}")

_PER_PAGE = 50


@pages.get("/reading")
def reading_list(page: VoterPage) -> Response:
    ballot = page.ballot
    if not ("reading" in first_steps(ballot) and ballot.started):
        return page.redirect(page.home)
    asked = page.query.whole("page", 1)
    return page.render(
        "voter/reading.html", **listing(ballot, page.projects(), asked), comments=_comments(page)
    )


def listing(ballot: Ballot, projects: list[Any], asked: int) -> dict[str, Any]:
    """Return what the reading list's template needs to show one page of these projects."""
    last = max(1, ceil(len(projects) / _PER_PAGE))
    number = min(max(asked, 1), last)
    return {
        "projects": projects[(number - 1) * _PER_PAGE : number * _PER_PAGE],
        "before": (number - 1) * _PER_PAGE,
        "page_number": number,
        "last_page": last,
        "onward": step_after(ballot, "reading"),
    }


@pages.get("/proposal")
def proposal(page: VoterPage) -> Response:
    """Show a project in full. A refused comment is shown even if its project no longer is."""
    ballot, key = page.ballot, page.query.raw("key")
    if ballot.state == "draft" or ballot.hidden:
        return page.redirect(page.home)
    projects = page.projects()
    place = next((index for index, each in enumerate(projects) if each.key == key), None)
    if place is None and page.error is None:
        raise NotFound("not_found", "There is no such project on your list.")
    comments = _comments(page)
    own = (comments or {}).get(key)
    stored = {name: getattr(own, name, None) or "" for name in writing.FIELDS}
    typed = edits.edited(page.form)
    return page.render(
        "voter/proposal.html",
        form=edits.form_showing(page.form, stored),
        key=key,
        project=None if place is None else projects[place],
        number=(place or 0) + 1,
        total=len(projects),
        following=next(iter(projects[(place or 0) + 1 :]), None),
        list_path=_place_in_list(place or 0),
        question=(page.form if page.error else page.query).optional("question"),
        takes_comments=comments is not None,
        clashes=writing.clashing(typed, stored),
    )


@pages.post("/proposal", again=proposal)
def save_comments(page: VoterPage) -> Response:
    key, form = page.query.raw("key"), page.form
    if writing.change_comments(page.runtime, page.agent, key, edits.edited(form)):
        raise InvalidInput("edited_elsewhere", "A comment was changed elsewhere meanwhile.")
    if form.text("to") == "question":
        past = form.text("question")
        onward = f"/answers/{past}" if is_whole(past) else f"?{READY}=1"
    elif form.text("to") == "conflict":
        onward = f"/conflict?{urlencode({'key': key, 'reading': 1})}"
    else:
        onward = f"/proposal?{urlencode({'key': form.optional('next') or key})}"
    return page.redirect(page.home + onward, "saved" if "stay" in form else "comments_saved")


def _comments(page: VoterPage) -> dict[str, OwnComment] | None:
    """Return the reviewer's comments by key, or None if this round's pages take none."""
    if page.ballot.seal.forbids_comments or not page.ballot.panel:
        return None
    own = every(partial(writing.list_own_comments, page.runtime, page.agent))
    return {comment.key: comment for comment in own}


def _place_in_list(index: int) -> str:
    return f"/reading?page={index // _PER_PAGE + 1}#project{index + 1}"
