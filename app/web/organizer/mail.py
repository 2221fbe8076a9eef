"""A round's e-mail: previews, sending, what became of it, and correcting an address."""

from typing import Any, get_args

from starlette.responses import HTMLResponse, Response

from app.errors import NotFound
from app.services.agents import roster
from app.services.fields import parse
from app.services.mail import addresses, mailings, reports, samples
from app.services.mail.schemas import MailState, Message, NewAddress, Queued, Trial
from app.services.outbox import Kind
from app.services.paging import Paging
from app.web.letters import compose
from app.web.organizer.desk import ROUND, Desk
from app.web.routing import Pages

pages = Pages(Desk, ROUND)

_PER_PAGE = 100
# A mail's styles are inline, which no other page allows.
_AS_IN_A_MAILBOX = {
    "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'; "
    "frame-ancestors 'none'"
}


@pages.get("/mail")
def show_mail(desk: Desk) -> Response:
    return desk.page("organizer/mail.html", summary=reports.summarize(desk.runtime, desk.organizer))


@pages.get("/mail/list")
def list_mails(desk: Desk) -> Response:
    state, paging = (
        _chosen(desk, "state", MailState),
        Paging(_PER_PAGE, desk.query.optional("after")),
    )
    mails = reports.list_mails(desk.runtime, desk.organizer, paging, state)
    return desk.page("organizer/mail_list.html", mails=mails, state=state)


@pages.post("/mail/retry", again=show_mail)
def retry_failed(desk: Desk) -> Response:
    return _queued(desk, mailings.retry_failed(desk.runtime, desk.organizer))


@pages.get("/mail/preview")
def preview(desk: Desk) -> Response:
    kind = _chosen(desk, "kind", Kind)
    return desk.page("organizer/mail_preview.html", kind=kind, message=_sample(desk))


@pages.get("/mail/preview.html")
def preview_formatted(desk: Desk) -> Response:
    return HTMLResponse(_sample(desk).html, headers=_AS_IN_A_MAILBOX)


@pages.post("/mail/preview", again=preview)
def send_test(desk: Desk) -> Response:
    trial = parse(Trial, {"email": desk.form.text("email"), "kind": _chosen(desk, "kind", Kind)})
    samples.send_test(desk.runtime, desk.organizer, trial)
    return desk.done("/mail", "mail_tested")


@pages.get("/mail/invitations")
def ask_to_invite(desk: Desk) -> Response:
    people = reports.summarize(desk.runtime, desk.organizer).uninvited
    early = " The voting is not open, and nobody is told when it opens unless you send reminders."
    return desk.ask(
        f"Send {people:,} {'invitation' if people == 1 else 'invitations'}?",
        "Each voter with an address who has not had one gets a personal link. Their other links "
        "and codes keep working." + (early if desk.round.state == "draft" else ""),
        "Send the invitations",
        back="/mail",
        reason="none",
    )


@pages.post("/mail/invitations", again=ask_to_invite)
def send_invitations(desk: Desk) -> Response:
    return _queued(desk, mailings.send(desk.runtime, desk.organizer, "invitation"))


@pages.get("/mail/reminders")
def ask_to_remind(desk: Desk) -> Response:
    return desk.ask(
        "Send reminders?",
        "Each voter with an address who has not finished gets a reminder with a personal link. "
        "Their earlier links keep working.",
        "Send the reminders",
        back="/mail",
        reason="none",
        hidden={"times": desk.times("send_reminders")},
    )


@pages.post("/mail/reminders", again=ask_to_remind)
def send_reminders(desk: Desk) -> Response:
    desk.refuse_repeat("send_reminders")
    return _queued(desk, mailings.send(desk.runtime, desk.organizer, "reminder"))


@pages.get("/voters/{agent}/email")
def address_form(desk: Desk) -> Response:
    agent = roster.get_agent(desk.runtime, desk.organizer, desk.number_in_path("agent"))
    mails = reports.list_mails(desk.runtime, desk.organizer, Paging(), agent_id=agent.id)
    return desk.page(
        "organizer/mail_address.html", {"email": agent.email}, agent=agent, mails=mails
    )


@pages.post("/voters/{agent}/email", again=address_form)
def correct_address(desk: Desk) -> Response:
    new = parse(NewAddress, {"email": desk.form.text("email"), "reason": desk.optional_reason()})
    addresses.correct_address(desk.runtime, desk.organizer, desk.number_in_path("agent"), new)
    return desk.done("/mail", "address_corrected")


def _chosen(desk: Desk, name: str, choices: Any) -> Any:
    """The first of the choices is the default."""
    value = desk.query.text(name) or get_args(choices)[0]
    if value not in get_args(choices):
        raise NotFound("not_found", f"There is no such {name} of mail.")
    return value


def _sample(desk: Desk) -> Message:
    kind = _chosen(desk, "kind", Kind)
    return samples.preview(desk.runtime, desk.organizer, kind, desk.base_url, compose)


def _queued(desk: Desk, queued: Queued) -> Response:
    return desk.done("/mail", "mail_queued" if queued.at_most else "mail_to_nobody")
