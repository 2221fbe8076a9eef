"""What was sent, what waits and what failed."""

from collections import defaultdict
from dataclasses import dataclass

from sqlalchemy import func, select

from app.db.tables import agents, mails, people
from app.services import jobs
from app.services.access.roles import Organizer
from app.services.agents.visible_mail import visible_mail
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.mail import audience
from app.services.mail.mailings import count_recipients, count_where
from app.services.mail.schemas import Mail, MailState, MailSummary
from app.services.outbox import Kind
from app.services.roll import with_people
from app.services.runtime import Runtime
from app.services.stored_round import load_round


@dataclass(frozen=True)
class ReminderPlan:
    # In a sealed round, this is only the most that there can be.
    recipients: int
    # Those who take mail, and are left out for never having been invited.
    uninvited: int
    invites_by_mail: bool


def plan_reminders(runtime: Runtime, organizer: Organizer) -> ReminderPlan:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        left_out = audience.candidates(round.id, "reminder") & ~audience.invited(
            connection, round.id
        )
        return ReminderPlan(
            recipients=count_recipients(connection, round, "reminder"),
            uninvited=count_where(connection, round, "invitation", left_out & ~agents.c.excused),
            invites_by_mail=audience.invites_by_mail(connection, round.id),
        )


def summarize(runtime: Runtime, organizer: Organizer) -> MailSummary:
    round_id, configured = organizer.round_id, runtime.settings.smtp_url is not None
    groups = mails.c.state, mails.c.kind
    grouped = select(*groups, func.count()).filter_by(round_id=round_id).group_by(*groups)
    reachable = with_people(func.count(), func.count().filter(people.c.unsubscribed))
    reachable = reachable.where(agents.c.round_id == round_id, audience.REACHABLE)
    counts: dict[Kind, dict[MailState, int]] = defaultdict(dict)
    with runtime.db.read() as connection:
        round = load_round(connection, round_id)
        for state, kind, count in connection.execute(grouped.where(visible_mail(round))):
            counts[kind][state] = count
        with_address, unsubscribed = connection.execute(reachable).one()
        return MailSummary(
            configured=configured,
            trouble=jobs.trouble(connection, "send_mail") if configured else None,
            preparing=bool(jobs.pending(connection, "mailing", round_id)),
            counts=counts,
            with_address=with_address,
            unsubscribed=unsubscribed,
            uninvited=count_recipients(connection, round, "invitation"),
        )


def list_mails(
    runtime: Runtime,
    organizer: Organizer,
    paging: Paging,
    state: MailState | None = None,
    agent_id: int | None = None,
) -> Page[Mail]:
    """List the mails in the order in which they were queued."""
    query = select(
        *mails.c["id", "kind", "state", "attempts", "cause"],
        mails.c.agent_id.label("agent"),
        mails.c.address.label("email"),
        mails.c.due_at.label("at"),
    ).filter_by(round_id=organizer.round_id)
    if state:
        query = query.where(mails.c.state == state)
    if agent_id is not None:
        query = query.where(mails.c.agent_id == agent_id)
    with runtime.db.read() as connection:
        query = query.where(visible_mail(load_round(connection, organizer.round_id)))
        rows, cursor = fetch_page(connection, query, mails.c.id, paging)
    return Page(items=[Mail(**row._mapping) for row in rows], next_cursor=cursor)
