from typing import Annotated

from fastapi import Query, Request

from app.api.parameters import BaseUrl, Id, Organizer, Paged, RoundId, Services
from app.api.routing import api_router
from app.http.context import bearer_of
from app.services.agents.schemas import Agent
from app.services.inputs.fields import MAX_ID, Page
from app.services.mail import addresses, mailings, reports, samples
from app.services.mail.schemas import (
    Accepted,
    LinkRequest,
    Mail,
    MailState,
    MailSummary,
    Message,
    NewAddress,
    Queued,
    Trial,
)
from app.services.outbox import Kind

router = api_router("mail")


@router.post("/rounds/{id}/invitations/send", status_code=202)
def send_invitations(runtime: Services, organizer: Organizer) -> Queued:
    """Mail an invitation to each agent with an address who has not been sent one."""
    return mailings.send(runtime, organizer, "invitation")


@router.post("/rounds/{id}/reminders/send", status_code=202)
def send_reminders(runtime: Services, organizer: Organizer) -> Queued:
    """Mail a reminder to each invited agent with an address who has something left to answer."""
    return mailings.send(runtime, organizer, "reminder")


@router.post("/rounds/{id}/reopened/send", status_code=202)
def write_to_reopened(runtime: Services, organizer: Organizer) -> Queued:
    """Mail each of `progress.reopened_agents` who has an address and has not been told."""
    return mailings.write_to_reopened(runtime, organizer)


@router.post("/rounds/{id}/request-link", status_code=202)
def request_link(runtime: Services, request: Request, id: RoundId, asked: LinkRequest) -> Accepted:
    """Ask for one's link by mail, with no token. The answer does not say who is on the roll."""
    return addresses.request_link(runtime, id, asked, bearer_of(request, None).address)


@router.put("/rounds/{id}/agents/{agent}/email")
def correct_address(runtime: Services, organizer: Organizer, agent: Id, new: NewAddress) -> Agent:
    """Correct an address, and end the links mailed to it. If it was written to, the new one is."""
    return addresses.correct_address(runtime, organizer, agent, new)


@router.get("/rounds/{id}/mail")
def list_mails(
    runtime: Services,
    organizer: Organizer,
    paging: Paged,
    state: MailState | None = None,
    agent: Annotated[int | None, Query(ge=0, le=MAX_ID)] = None,
) -> Page[Mail]:
    """List the round's mail, each with its state and the cause of any failure."""
    return reports.list_mails(runtime, organizer, paging, state, agent)


@router.get("/rounds/{id}/mail/summary")
def summarize_mail(runtime: Services, organizer: Organizer) -> MailSummary:
    """Count the round's mail by state, and report any problem with the relay."""
    return reports.summarize(runtime, organizer)


@router.get("/rounds/{id}/mail/preview")
def preview_mail(
    runtime: Services,
    request: Request,
    organizer: Organizer,
    base_url: BaseUrl,
    kind: Kind = "invitation",
) -> Message:
    """Show a message as a voter would get it, without sending it."""
    return samples.preview(runtime, organizer, kind, base_url, request.app.state.compose)


@router.post("/rounds/{id}/mail/test", status_code=202)
def send_test_mail(runtime: Services, organizer: Organizer, trial: Trial) -> Queued:
    """Send the preview to any address. Its link opens no ballot."""
    return samples.send_test(runtime, organizer, trial)


@router.post("/rounds/{id}/mail/retry", status_code=202)
def retry_failed_mail(runtime: Services, organizer: Organizer) -> Queued:
    """Queue the round's failed mail again."""
    return mailings.retry_failed(runtime, organizer)
