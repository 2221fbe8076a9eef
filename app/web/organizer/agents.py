"""A round's agents: finding one, a lost link, a conflict of interest, voiding, erasing names."""

from starlette.responses import Response

from app.errors import InvalidInput
from app.services.agents import disqualifying, excusing, inviting, readers, roster, ways_in
from app.services.agents.schemas import Agent, Conflict, Reissue
from app.services.fields import parse
from app.services.paging import Paging
from app.web.organizer.desk import ROUND, Desk
from app.web.organizer.invitations import hand_out
from app.web.routing import Pages

_LOCKS = " The round is sealed, so the new link cannot show, finish or change their ballot."

pages = Pages(Desk, ROUND)

_PER_PAGE = 100


@pages.get("/voters")
def list_agents(desk: Desk) -> Response:
    search, only = desk.query.text("search"), None
    if search:
        try:
            only = roster.search_agents(desk.runtime, desk.organizer, search, _PER_PAGE)
        except InvalidInput as error:
            desk.error, only = error, []
    paging = Paging(_PER_PAGE, desk.query.optional("after"))
    found = roster.list_agents(desk.runtime, desk.organizer, paging, only)
    return desk.page(
        "organizer/agents.html",
        {"search": search},
        agents=found,
        has_open_link=ways_in.has_open_link(desk.runtime, desk.organizer),
        capped=only is not None and len(only) == _PER_PAGE,
    )


@pages.get("/voters/{agent}")
def show_agent(desk: Desk) -> Response:
    return desk.page("organizer/agent.html", agent=_agent(desk), projects=desk.projects())


@pages.get("/voters/{agent}/conflict")
def conflict_form(desk: Desk) -> Response:
    return desk.page("organizer/conflict.html", agent=_agent(desk), projects=desk.projects())


@pages.post("/voters/{agent}/conflict", again=conflict_form)
def declare_conflict(desk: Desk) -> Response:
    conflict = parse(Conflict, {"key": desk.form.text("key"), "reason": desk.reason()})
    agent = disqualifying.declare_conflict(desk.runtime, desk.organizer, _agent(desk).id, conflict)
    return desk.done(f"/voters/{agent.id}", "conflict")


@pages.get("/voters/{agent}/reissue")
def ask_to_reissue(desk: Desk) -> Response:
    agent = _agent(desk)
    locks = _LOCKS if desk.round.sealed and agent.voted else ""
    return desk.ask(
        f"Make a new link and code for {_name(agent)}?",
        "Their old link and code stop working at once. Their answers stay." + locks,
        "Make a new link and code",
        back=f"/voters/{agent.id}",
        hidden={"times": desk.times("reissue")},
    )


@pages.post("/voters/{agent}/reissue", again=ask_to_reissue)
def reissue(desk: Desk) -> Response:
    desk.refuse_repeat("reissue")
    request = Reissue(code=True, reason=desk.optional_reason())
    new = inviting.reissue(desk.runtime, desk.organizer, _agent(desk).id, request, desk.base_url)
    return hand_out(desk, [new])


@pages.get("/voters/{agent}/excuse")
def ask_to_excuse(desk: Desk) -> Response:
    agent = _agent(desk)
    effect = (
        "The projects that they have yet to judge go to other readers."
        if desk.round.projects_per_agent
        else "No stage waits for them again, though they may still answer one that is open."
    )
    return desk.ask(
        f"Excuse {_name(agent)}?",
        f"{effect} The answers that they have given still count. This cannot be undone.",
        "Excuse this voter",
        back=f"/voters/{agent.id}",
    )


@pages.post("/voters/{agent}/excuse", again=ask_to_excuse)
def excuse_agent(desk: Desk) -> Response:
    excusing.excuse_agent(desk.runtime, desk.organizer, _agent(desk).id, desk.optional_reason())
    return desk.done("", "excused")


@pages.get("/reading-lists")
def reading_lists(desk: Desk) -> Response:
    lists = readers.get_reading_lists(desk.runtime, desk.organizer)
    return desk.page("organizer/reading_lists.html", lists=lists)


@pages.get("/voters/{agent}/void")
def ask_to_void(desk: Desk) -> Response:
    agent = _agent(desk)
    return desk.ask(
        f"Void {_name(agent)}?",
        "None of their answers count any more, their link and code stop working, and no stage "
        "waits for them. This cannot be undone.",
        "Void this voter",
        back=f"/voters/{agent.id}",
        reason="required",
        destructive=True,
    )


@pages.post("/voters/{agent}/void", again=ask_to_void)
def void_agent(desk: Desk) -> Response:
    agent = disqualifying.void_agent(desk.runtime, desk.organizer, _agent(desk).id, desk.reason())
    return desk.done(f"/voters/{agent.id}", "voided")


@pages.get("/erase-names")
def ask_to_erase_names(desk: Desk) -> Response:
    return desk.ask(
        "Erase every voter’s name?",
        "The names, the addresses and the record of e-mail go for good, and so do the reasons "
        "logged about voters. The result does not change. Backups and files that you have "
        "downloaded are not touched.",
        "Erase the names",
        back="/voters",
        destructive=True,
    )


@pages.post("/erase-names", again=ask_to_erase_names)
def erase_names(desk: Desk) -> Response:
    roster.erase_names(desk.runtime, desk.organizer, desk.optional_reason())
    return desk.done("/voters", "erased")


def _agent(desk: Desk) -> Agent:
    return roster.get_agent(desk.runtime, desk.organizer, desk.number_in_path("agent"))


def _name(agent: Agent) -> str:
    return agent.name or f"voter {agent.id}"
