"""A round's agents: finding one, a lost link, voiding, erasing names."""

from typing import get_args

from starlette.responses import Response

from app.services.agents import disqualifying, inviting, roster, ways_in
from app.services.agents.schemas import Agent, AgentFilter, Reissue
from app.services.ballots.status import AgentStatus
from app.services.elections import overview
from app.services.erasing import names
from app.services.inputs.fields import Page, parse
from app.services.inputs.paging import Paging
from app.services.people import corrections
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.organizer.voters.invitations import show_invitations
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput

pages = PageRouter(OrganizerPage, ROUND)

_PER_PAGE = 100


@pages.get("/voters", needs="view")
def list_agents(page: OrganizerPage) -> Response:
    search, show = page.query.text("search"), page.query.text("show")
    shown = {"unreachable": True} if show == "unreachable" else {"status": show or None}
    found: Page[Agent] = Page(items=[], next_cursor=None)
    try:
        if show not in ("", "unreachable", *get_args(AgentStatus)):
            raise InvalidInput("invalid_input", "choose one from the list.", at="show")
        where = parse(AgentFilter, {"search": search or None, **shown})
    except InvalidInput as error:
        page.error = error
    else:
        paging = Paging(_PER_PAGE, page.query.optional("after"))
        found = roster.list_agents(page.runtime, page.organizer, paging, where=where)
    return page.render(
        "organizer/agents.html",
        {"search": search, "show": show},
        agents=found,
        has_open_link=ways_in.has_open_link(page.runtime, page.organizer),
    )


@pages.get("/voters/{agent}", needs="view")
def show_agent(page: OrganizerPage) -> Response:
    agent = agent_in_path(page)
    notes = corrections.notes_on(page.runtime, page.organizer, agent)
    whole = page.round.is_election or page.election
    return page.render(
        "organizer/agent.html",
        agent=agent,
        notes=notes,
        projects=page.projects(),
        places=overview.list_places(page.runtime, page.organizer, agent.id) if whole else [],
    )


@pages.get("/voters/{agent}/reissue", needs="help_voters")
def ask_to_reissue(page: OrganizerPage) -> Response:
    agent = agent_in_path(page)
    times = page.times("reissue")
    return page.render("organizer/reissue.html", agent=agent, name=name_of(agent), times=times)


@pages.post("/voters/{agent}/reissue", again=ask_to_reissue, needs="help_voters")
def reissue(page: OrganizerPage) -> Response:
    page.refuse_repeat("reissue")
    request = Reissue(code=True, reason=page.optional_reason())
    new = inviting.reissue(
        page.runtime,
        page.organizer,
        agent_in_path(page).id,
        request,
        page.base_url,
        may_lock="warned" in page.form,
    )
    return show_invitations(page, [new])


@pages.get("/voters/{agent}/void")
def ask_to_void(page: OrganizerPage) -> Response:
    agent = agent_in_path(page)
    return page.ask(
        f"Void {name_of(agent)}?",
        "None of their answers count any more, their link and code stop working, and no stage "
        "waits for them. This cannot be undone.",
        "Void this voter",
        back=f"/voters/{agent.id}",
        reason="required",
        destructive=True,
    )


@pages.post("/voters/{agent}/void", again=ask_to_void)
def void_agent(page: OrganizerPage) -> Response:
    agent = disqualifying.void_agent(
        page.runtime, page.organizer, agent_in_path(page).id, page.reason()
    )
    return page.done(f"/voters/{agent.id}", "voided")


@pages.get("/erase-names")
def ask_to_erase_names(page: OrganizerPage) -> Response:
    kept = (
        "A voter’s number keeps their ballots, and so their district. "
        if page.round.election
        else ""
    )
    return page.ask(
        "Erase every voter’s name?",
        "Names, addresses, voter ids, districts, groups and the record of e-mail go for good, and "
        "so does what the log says about voters and their ballots. So do the applicants’ columns "
        "from a list of projects, so download the feedback first. Of reviewers’ comments, only "
        "what the applicants get is kept, as it stands: edit any name out of those first. "
        "The result does not change. "
        f"{kept}Backups and files that you have downloaded are not touched. " + _result_mail(page),
        "Erase the names",
        back="/voters",
        destructive=True,
    )


@pages.post("/erase-names", again=ask_to_erase_names)
def erase_names(page: OrganizerPage) -> Response:
    erased = names.erase_names(page.runtime, page.organizer, page.optional_reason())
    return page.done("/voters", "erased_but_for_mail" if erased.mails_waiting else "erased")


def _result_mail(page: OrganizerPage) -> str:
    if page.runtime.settings.smtp_url is None:
        return ""
    if page.round.public:
        return "Mails about the result that are waiting are still sent, and erased afterwards."
    return "If you publish the result later, nobody can be told by e-mail."


def agent_in_path(page: OrganizerPage) -> Agent:
    return roster.get_agent(page.runtime, page.organizer, page.number_in_path("agent"))


def name_of(agent: Agent) -> str:
    return agent.name or f"voter {agent.id}"
