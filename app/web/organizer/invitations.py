"""Invitations and the open link. Only hashes are stored, so each is shown in one response."""

from base64 import b64encode
from collections.abc import Sequence

from starlette.responses import Response

from app.errors import InvalidInput, WrongState
from app.http.context import download_response
from app.services.agents import inviting, ways_in
from app.services.agents.schemas import Invitation, NewAgents
from app.services.fields import parse
from app.services.files import exports
from app.web.language import SOURCE
from app.web.organizer.desk import ROUND, Desk
from app.web.organizer.sheets import render_sheet
from app.web.routing import Pages

pages = Pages(Desk, ROUND)

MOST_ON_A_PAGE = 1_000
DELIVERY = {"delivery": "page", "sheet_language": SOURCE}


@pages.get("/invite")
def invite_form(desk: Desk) -> Response:
    return desk.page(
        "organizer/invite.html", DELIVERY, times=desk.times("add_agents"), most=MOST_ON_A_PAGE
    )


@pages.post("/invite", again=invite_form)
def invite(desk: Desk) -> Response:
    desk.refuse_repeat("add_agents")
    names = [line for line in desk.form.text("names").splitlines() if line.strip()]
    if bool(names) == bool(desk.form.text("count")):
        message = "count: give a number or a list of names, and not both."
        raise InvalidInput("count_or_names", message, field="count")
    who = {"names": names} if names else {"count": desk.form.whole("count")}
    new = parse(NewAgents, {**who, "codes": True})
    require_deliverable(desk, new.count or len(names))
    add = inviting.add_typed if names else inviting.add_agents
    added = add(desk.runtime, desk.organizer, new, desk.base_url)
    return hand_out(desk, added.items, added.notes)


def require_deliverable(desk: Desk, count: int) -> None:
    if count > MOST_ON_A_PAGE and desk.form.text("delivery") != "file":
        message = (
            f"delivery: a page holds {MOST_ON_A_PAGE:,} invitations. Choose the CSV file, or "
            "invite in several batches."
        )
        raise InvalidInput("too_many_for_a_page", message, field="delivery")


def hand_out(desk: Desk, invitations: Sequence[Invitation], notes: Sequence[str] = ()) -> Response:
    if not invitations:
        raise WrongState("nobody_new", "Each of these addresses already has an invitation.")
    file = exports.invitations_file(invitations)
    as_file = desk.form.text("delivery") == "file"
    # A download has no place for a note, which may say that some people were not invited.
    if as_file and not notes:
        return download_response(file)
    language = desk.form.text("sheet_language")
    return desk.page(
        "organizer/invitations.html",
        invitations=invitations,
        notes=notes,
        csv=b64encode(b"".join(file.parts)).decode(),
        sheet=None
        if as_file
        else render_sheet(desk, "voter/slips.html", language, invitations=invitations),
    )


@pages.get("/open-link")
def ask_for_open_link(desk: Desk) -> Response:
    return desk.ask(
        "Make an open link?",
        "Anyone who has it can vote, with no invitation. It cannot stop one person from voting "
        "twice, so use personal links or codes where that matters. An earlier open link stops "
        "working.",
        "Make the open link",
        back="/voters",
        hidden={"times": desk.times("create_open_link")},
    )


@pages.post("/open-link", again=ask_for_open_link)
def create_open_link(desk: Desk) -> Response:
    desk.refuse_repeat("create_open_link")
    new = ways_in.create_open_link(
        desk.runtime, desk.organizer, desk.optional_reason(), desk.base_url
    )
    return desk.page("organizer/link.html", link=new.link, for_voters=True)


@pages.get("/open-link/remove")
def ask_to_remove_open_link(desk: Desk) -> Response:
    return desk.ask(
        "Switch the open link off?",
        "Nobody else can join through it, and the same link cannot be switched on again. Those "
        "who have joined can carry on.",
        "Switch it off",
        back="/voters",
        reason="none",
        destructive=True,
    )


@pages.post("/open-link/remove", again=ask_to_remove_open_link)
def remove_open_link(desk: Desk) -> Response:
    ways_in.remove_open_link(desk.runtime, desk.organizer)
    return desk.done("/voters", "link_removed")
