"""A round's e-mail: previews, sending, what became of it, and correcting an address."""

from typing import Any, get_args

from starlette.responses import HTMLResponse, Response

from app.services.inputs.fields import parse
from app.services.inputs.paging import Paging
from app.services.mail import addresses, mailings, reports, samples
from app.services.mail.schemas import MailState, Message, NewAddress, Queued, Trial
from app.services.outbox import Kind
from app.services.rounds import outstanding
from app.web.letters import compose
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.organizer.voters.agents import agent_in_path
from app.web.routing import PageRouter
from pairfund.errors import NotFound

pages = PageRouter(OrganizerPage, ROUND)

_PER_PAGE = 100
# A mail's styles are inline, which no other page allows.
_AS_IN_A_MAILBOX = {
    "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'; "
    "frame-ancestors 'none'"
}


@pages.get("/mail", needs="view")
def show_mail(page: OrganizerPage) -> Response:
    return page.render(
        "organizer/mail.html", summary=reports.summarize(page.runtime, page.organizer)
    )


@pages.get("/mail/list", needs="view")
def list_mails(page: OrganizerPage) -> Response:
    state, paging = (
        _chosen(page, "state", MailState),
        Paging(_PER_PAGE, page.query.optional("after")),
    )
    mails = reports.list_mails(page.runtime, page.organizer, paging, state)
    return page.render("organizer/mail_list.html", mails=mails, state=state)


@pages.post("/mail/retry", again=show_mail)
def retry_failed(page: OrganizerPage) -> Response:
    return _queued(page, mailings.retry_failed(page.runtime, page.organizer))


@pages.get("/mail/preview", needs="view")
def preview(page: OrganizerPage) -> Response:
    kind = _chosen(page, "kind", Kind)
    return page.render("organizer/mail_preview.html", kind=kind, message=_sample(page))


@pages.get("/mail/preview.html", needs="view")
def preview_formatted(page: OrganizerPage) -> Response:
    return HTMLResponse(_sample(page).html, headers=_AS_IN_A_MAILBOX)


@pages.post("/mail/preview", again=preview)
def send_test(page: OrganizerPage) -> Response:
    trial = parse(Trial, {"email": page.form.text("email"), "kind": _chosen(page, "kind", Kind)})
    samples.send_test(page.runtime, page.organizer, trial)
    return page.done("/mail", "mail_tested")


@pages.get("/mail/invitations")
def ask_to_invite(page: OrganizerPage) -> Response:
    people = reports.summarize(page.runtime, page.organizer).uninvited
    early = " The voting is not open, and nobody is told when it opens unless you send reminders."
    return page.ask(
        f"Send {_counted(people, 'invitation')}?",
        "Each voter with an address who has not had one gets a personal link. Their other links "
        "and codes keep working." + (early if page.round.state == "draft" else ""),
        "Send the invitations",
        back="/mail",
        reason="none",
    )


@pages.post("/mail/invitations", again=ask_to_invite)
def send_invitations(page: OrganizerPage) -> Response:
    return _queued(page, mailings.send(page.runtime, page.organizer, "invitation"))


@pages.get("/mail/reminders")
def ask_to_remind(page: OrganizerPage) -> Response:
    plan = reports.plan_reminders(page.runtime, page.organizer)
    sealed = page.seal.hides_who_finished
    sentences = [
        "Each voter with an address who has not finished gets a reminder with a personal link. "
        "Their earlier links keep working."
    ]
    if sealed:
        sentences.append("The seal hides how many have finished, so fewer may be sent.")
    if not plan.invites_by_mail:
        sentences.append(
            "No invitations have been e-mailed. Unless you have handed out links or codes "
            "yourself, send the invitations instead."
        )
    if plan.uninvited:
        sentences.append(
            f"This leaves out {_counted(plan.uninvited, 'voter')} whom no invitation has reached. "
            "Send them an invitation instead, or correct their address if it failed."
        )
    most = "up to " if sealed and plan.recipients else ""
    return page.ask(
        f"Send {most}{_counted(plan.recipients, 'reminder')}?",
        " ".join(sentences),
        "Send the reminders",
        back="/mail",
        reason="none",
        hidden={"times": page.times("send_reminders")},
    )


@pages.post("/mail/reminders", again=ask_to_remind)
def send_reminders(page: OrganizerPage) -> Response:
    page.refuse_repeat("send_reminders")
    return _queued(page, mailings.send(page.runtime, page.organizer, "reminder"))


@pages.get("/mail/reopened")
def ask_to_write_to_reopened(page: OrganizerPage) -> Response:
    reopened = outstanding.list_reopened(page.runtime, page.organizer)
    return page.ask(
        f"Write to {_counted(sum(member.awaits_mail for member in reopened), 'voter')}?",
        "The message says that they have new questions, and has a personal link. It does not say "
        "who was excused or has a conflict.",
        "Send the messages",
        reason="none",
    )


@pages.post("/mail/reopened", again=ask_to_write_to_reopened)
def write_to_reopened(page: OrganizerPage) -> Response:
    if mailings.write_to_reopened(page.runtime, page.organizer).at_most:
        return page.done("", "reopened_told")
    return page.done("/mail", "mail_to_nobody")


@pages.get("/voters/{agent}/email", needs="help_voters")
def address_form(page: OrganizerPage) -> Response:
    agent = agent_in_path(page)
    mails = reports.list_mails(page.runtime, page.organizer, Paging(), agent_id=agent.id)
    initial = edits.initial({"email": agent.email})
    return page.render("organizer/mail_address.html", initial, agent=agent, mails=mails)


@pages.post("/voters/{agent}/email", again=address_form, needs="help_voters")
@saves_edit(lambda page: {"email": agent_in_path(page).email})
def correct_address(page: OrganizerPage, _changed: frozenset[str]) -> Response:
    new = parse(NewAddress, {"email": page.form.text("email"), "reason": page.optional_reason()})
    addresses.correct_address(
        page.runtime,
        page.organizer,
        page.number_in_path("agent"),
        new,
        may_lock="warned" in page.form,
    )
    return page.done("/mail", "address_corrected")


@pages.post("/voters/{agent}/send-link", needs="help_voters")
def send_link(page: OrganizerPage) -> Response:
    addresses.send_link(page.runtime, page.organizer, page.number_in_path("agent"))
    return page.done("/mail", "link_sent")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _chosen(page: OrganizerPage, name: str, choices: Any) -> Any:
    """Return the choice that the query names, by default the first."""
    value = page.query.text(name) or get_args(choices)[0]
    if value not in get_args(choices):
        raise NotFound("not_found", "There is no such {name} of mail.", name=name)
    return value


def _sample(page: OrganizerPage) -> Message:
    kind = _chosen(page, "kind", Kind)
    return samples.preview(page.runtime, page.organizer, kind, page.base_url, compose)


def _queued(page: OrganizerPage, queued: Queued) -> Response:
    return page.done("/mail", "mail_queued" if queued.at_most else "mail_to_nobody")
