"""Correcting a voter's details, removing them from a draft, and inviting them anew."""

from typing import Any

from starlette.responses import Response

from app.services.agents import removing, roster
from app.services.agents.schemas import Agent, AgentChange
from app.services.inputs.fields import parse
from app.services.people import adding, corrections
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.organizer.voters.agents import agent_in_path, name_of
from app.web.organizer.voters.invitations import show_invitations
from app.web.routing import PageRouter
from pairfund.errors import WrongState

pages = PageRouter(OrganizerPage, ROUND)

_TEXTS = ("name", "email", "language", "external_id", "district")


def _values(agent: Agent) -> edits.Stored:
    return {
        **{name: getattr(agent, name) for name in _TEXTS},
        **{f"group.{name}": value for name, value in agent.groups.items()},
        "expertise": ", ".join(agent.expertise),
    }


@pages.get("/voters/{agent}/edit", needs="help_voters")
def details_form(page: OrganizerPage) -> Response:
    agent = agent_in_path(page)
    return page.render("organizer/agent_details.html", edits.initial(_values(agent)), agent=agent)


@pages.post("/voters/{agent}/edit", again=details_form, needs="help_voters")
@saves_edit(lambda page: _values(agent_in_path(page)))
def correct_details(page: OrganizerPage, changed: frozenset[str]) -> Response:
    typed = {name: page.form.text(name) for name in changed}
    fields: dict[str, Any] = {name: typed[name] or None for name in _TEXTS if name in typed}
    if "expertise" in typed:
        fields["expertise"] = typed["expertise"].replace(";", ",").split(",")
    if groups := {n.removeprefix("group."): typed[n] for n in typed if n.startswith("group.")}:
        fields["groups"] = groups
    change = parse(AgentChange, fields | {"reason": page.optional_reason()})
    agent = corrections.correct_agent(
        page.runtime,
        page.organizer,
        page.number_in_path("agent"),
        change,
        may_lock="warned" in page.form,
    )
    return page.done(f"/voters/{agent.id}", "changed")


@pages.get("/voters/{agent}/remove")
def ask_to_remove(page: OrganizerPage) -> Response:
    agent = agent_in_path(page)
    return page.ask(
        f"Remove {name_of(agent)}?",
        "They are taken off the roll, and their link and code stop working. You can invite them "
        "again later.",
        "Remove this voter",
        back=f"/voters/{agent.id}",
        reason="none",
        hidden={"who": _who(agent)},
        destructive=True,
    )


@pages.post("/voters/{agent}/remove", again=ask_to_remove)
def remove_agent(page: OrganizerPage) -> Response:
    agent = roster.get_agent(page.runtime, page.organizer, page.number_in_path("agent"))
    # The number of someone who was removed in another tab may have gone to a newcomer.
    if page.form.text("who") != _who(agent):
        message = "This voter has changed since the page was opened, so nobody was removed."
        raise WrongState("agent_changed", message)
    removing.remove_agent(page.runtime, page.organizer, agent.id)
    return page.done("/voters", "voter_removed")


@pages.get("/voters/{agent}/invite")
def ask_to_invite_anew(page: OrganizerPage) -> Response:
    agent = agent_in_path(page)
    return page.ask(
        f"Invite {name_of(agent)} anew?",
        "They get an empty ballot with a new link and code, under the same voter id and address. "
        "The voided ballot still does not count, and its links still do not work.",
        "Make the new invitation",
        back=f"/voters/{agent.id}",
        reason="none",
    )


@pages.post("/voters/{agent}/invite", again=ask_to_invite_anew)
def invite_anew(page: OrganizerPage) -> Response:
    agent_id = page.number_in_path("agent")
    added = adding.invite_anew(page.runtime, page.organizer, agent_id, page.base_url)
    return show_invitations(page, added.items, [] if added.items else added.notes)


def _who(agent: Agent) -> str:
    return " ".join(f"{agent.external_id} {agent.name} {agent.email}".split())
