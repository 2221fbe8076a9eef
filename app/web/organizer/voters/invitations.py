"""Invitations and the open link. Only hashes are stored, so each is shown in one response."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Sequence

from markupsafe import Markup
from starlette.responses import Response

from app.http.context import download_response
from app.services.agents import ways_in
from app.services.agents.schemas import Invitation, NewAgents
from app.services.exporting import exports
from app.services.inputs.fields import parse
from app.services.people import adding
from app.web.language import LANGUAGES, SOURCE
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.organizer.sheets import render_sheet
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput, WrongState
from pairfund.messages import Message

pages = PageRouter(OrganizerPage, ROUND)

MOST_ON_A_PAGE = 1_000
DELIVERY = {"delivery": "page", "sheet_language": SOURCE}


@pages.get("/invite")
def invite_form(page: OrganizerPage) -> Response:
    return page.render(
        "organizer/invite.html", DELIVERY, times=page.times("add_agents"), most=MOST_ON_A_PAGE
    )


@pages.post("/invite", again=invite_form)
def invite(page: OrganizerPage) -> Response:
    page.refuse_repeat("add_agents")
    typed = adding.read_typed(page.form.text("names"))
    if bool(typed) == bool(page.form.text("count")):
        message = "give a number or a list of names, and not both."
        raise InvalidInput("count_or_names", message, at="count")
    runtime, organizer = page.runtime, page.organizer
    if typed:
        require_deliverable(page, len(typed))
        added = adding.add_people(runtime, organizer, typed, "line {}", page.base_url, codes=True)
    else:
        new = parse(NewAgents, {"count": page.form.whole("count"), "codes": True})
        require_deliverable(page, new.count or 0)
        added = adding.add_agents(runtime, organizer, new, page.base_url)
    return show_invitations(page, added.items, added.notes)


def require_deliverable(page: OrganizerPage, count: int) -> None:
    if count > MOST_ON_A_PAGE and page.form.text("delivery") != "file":
        message = (
            "a page holds {most:,} invitations. Choose the CSV file, or invite in several batches."
        )
        raise InvalidInput("too_many_for_a_page", message, at="delivery", most=MOST_ON_A_PAGE)


def show_invitations(
    page: OrganizerPage,
    invitations: Sequence[Invitation],
    notes: Sequence[Message] = (),
    also_done: str = "",
) -> Response:
    if not invitations:
        raise WrongState("nobody_new", "Nobody was invited. {why}", why=list(notes[:5]))
    file = exports.invitations_file(invitations)
    as_file = page.form.text("delivery") == "file"
    # A download has no place for a note, which may say that some people were not invited.
    if as_file and not notes:
        return download_response(file)
    return page.render(
        "organizer/invitations.html",
        invitations=invitations,
        notes=notes,
        also_done=also_done,
        csv=b64encode(b"".join(file.parts)).decode(),
        sheet=None if as_file else _slips(page, invitations),
    )


def _slips(page: OrganizerPage, invitations: Sequence[Invitation]) -> Markup:
    """Render the slips to print.

    Each slip is in its voter's language if that is offered, and else in the one chosen.
    """
    chosen, by_language = page.form.text("sheet_language"), defaultdict(list)
    for invitation in invitations:
        own = invitation.language
        by_language[own if own and own in LANGUAGES else chosen].append(invitation)
    return Markup().join(
        render_sheet(page, "voter/slips.html", language, invitations=some)
        for language, some in by_language.items()
    )


@pages.get("/open-link")
def ask_for_open_link(page: OrganizerPage) -> Response:
    return page.ask(
        "Make an open link?",
        "Anyone who has it can vote, with no invitation. It cannot stop one person from voting "
        "twice, so use personal links or codes where that matters. An earlier open link stops "
        "working.",
        "Make the open link",
        back="/voters",
        hidden={"times": page.times("create_open_link")},
    )


@pages.post("/open-link", again=ask_for_open_link)
def create_open_link(page: OrganizerPage) -> Response:
    page.refuse_repeat("create_open_link")
    new = ways_in.create_open_link(
        page.runtime, page.organizer, page.optional_reason(), page.base_url
    )
    return page.render("organizer/link.html", link=new.link, for_voters=True)


@pages.get("/open-link/remove")
def ask_to_remove_open_link(page: OrganizerPage) -> Response:
    return page.ask(
        "Switch the open link off?",
        "Nobody else can join through it, and the same link cannot be switched on again. Those "
        "who have joined can carry on.",
        "Switch it off",
        back="/voters",
        reason="none",
        destructive=True,
    )


@pages.post("/open-link/remove", again=ask_to_remove_open_link)
def remove_open_link(page: OrganizerPage) -> Response:
    ways_in.remove_open_link(page.runtime, page.organizer)
    return page.done("/voters", "link_removed")
