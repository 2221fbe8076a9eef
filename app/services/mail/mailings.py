"""Messages to a whole round: ordering one, and queueing a mail for each person."""

from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, Connection, func, select

from app import clock
from app.db.locks import lock_roll
from app.db.tables import agents, mails
from app.services import audit, jobs, outbox
from app.services.access.roles import Organizer
from app.services.agents.visible_mail import visible_mail
from app.services.lifecycle import reopening
from app.services.mail import audience
from app.services.mail.schemas import Queued
from app.services.outbox import Kind
from app.services.roll import with_people
from app.services.runtime import Runtime
from app.services.stored_round import State, StoredRound, load_round, locked_round, require_apart
from pairfund.errors import WrongState

# Few enough that an answer which waits for SQLite's one writer does not feel it.
PORTION = 500


def require_relay(runtime: Runtime) -> None:
    if runtime.settings.smtp_url is None:
        message = "This server sends no e-mail, because its operator has not set PAIRFUND_SMTP_URL."
        raise WrongState("mail_not_configured", message)


def send(runtime: Runtime, organizer: Organizer, kind: Literal["invitation", "reminder"]) -> Queued:
    """Order a mailing.

    Invitations go to those who have had none, and reminders to those who were invited and have
    not finished.
    """
    require_relay(runtime)
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_apart(round)
        people = count_recipients(connection, round, kind)
    states: tuple[State, ...] = ("draft", "open") if kind == "invitation" else ("open",)
    with locked_round(runtime, organizer.round_id, *states, shared=True) as (connection, round):
        if people:
            outbox.announce(runtime, connection, round.id, kind)
            audit.log(connection, round.id, organizer.actor, f"send_{kind}s")
    return Queued(at_most=people)


def count_recipients(connection: Connection, round: StoredRound, kind: Kind) -> int:
    """Count those to whom a mailing would go.

    Where the seal hides how many have finished, a reminder's count includes them.
    """
    if kind == "reminder" and round.seal.hides_who_finished:
        who = audience.candidates(round.id, kind) & audience.invited(connection, round.id)
        return count_where(connection, round, kind, who & ~agents.c.excused)
    return count_where(connection, round, kind, audience.concerned(connection, round, kind))


def count_where(
    connection: Connection, round: StoredRound, kind: Kind, who: ColumnElement[bool]
) -> int:
    """Count these agents, without any whom a mailing of this kind is about to reach."""
    ordered = audience.in_pending_mailing(connection, round.id, kind)
    return int(connection.execute(with_people(func.count()).where(who, ~ordered)).scalar_one())


def write_to_reopened(runtime: Runtime, organizer: Organizer) -> Queued:
    """Tell those whose finished ballots have questions again. Each is told once of a reopening."""
    require_relay(runtime)
    with locked_round(runtime, organizer.round_id, "open") as (connection, round):
        if (reopened := reopening.reopened_agents(connection, round)) is None:
            message = "The seal hides who had finished. Reminders reach all with questions left."
            raise WrongState("sealed", message)
        untold = agents.c.id.in_(reopened), ~reopening.TOLD
        reachable = with_people(agents.c.id).where(audience.candidates(round.id, "reopened"))
        if ids := connection.scalars(reachable.where(*untold)).all():
            outbox.mail_each(connection, "reopened", agents.c.id.in_(ids), urgent=True)
            audit.log(connection, round.id, organizer.actor, "write_to_reopened")
    return Queued(at_most=len(ids))


def retry_failed(runtime: Runtime, organizer: Organizer) -> Queued:
    """Queue the failed mails again, for when the fault was the relay's."""
    require_relay(runtime)
    failed = select(mails.c.id).filter_by(round_id=organizer.round_id, state="failed")
    with runtime.db.read() as connection:
        seen = visible_mail(load_round(connection, organizer.round_id))
        ids = connection.scalars(failed.where(seen)).all()
    again = mails.update().filter_by(state="failed").values(state="queued", attempts=0)
    for start in range(0, len(ids), PORTION):
        with (
            runtime.db.giving_way(),
            locked_round(runtime, organizer.round_id, shared=True) as (connection, round),
        ):
            connection.execute(again.where(mails.c.id.in_(ids[start : start + PORTION])))
            jobs.schedule(connection, "send_mail")
            if start == 0:
                audit.log(connection, round.id, organizer.actor, "retry_mail")
    return Queued(at_most=len(ids))


def queue_portion(runtime: Runtime, job: jobs.Job) -> datetime | None:
    """Do the `mailing` job. Each run queues the mails to the next few agents."""
    kind, after, last = job.details["kind"], job.details["after"], job.details["last"]
    with runtime.db.read() as connection:
        round = load_round(connection, job.round_id)
        ahead = select(agents.c.id).filter_by(round_id=round.id).order_by(agents.c.id)
        ahead = ahead.where(agents.c.id.between(after + 1, last)).limit(PORTION)
        people = [] if audience.why_nobody(round, kind) else connection.scalars(ahead).all()
        wanted = agents.c.id.in_(people), audience.concerned(connection, round, kind, people)
        concerned = connection.scalars(with_people(agents.c.id).where(*wanted)).all()
    more = len(people) == PORTION
    with runtime.db.giving_way(), locked_round(runtime, round.id, shared=True) as (connection, now):
        lock_roll(connection, round.election_id)
        if audience.why_nobody(now, kind) != audience.why_nobody(round, kind):
            return clock.now()
        progress = job.details | {"after": people[-1] if more else last}
        if jobs.save(connection, job, progress) and concerned:
            who = agents.c.id.in_(concerned), audience.candidates(round.id, kind)
            # A whole panel waits for a stage, so that goes before another round's crowd.
            outbox.mail_each(connection, kind, *who, urgent=kind == "stage")
    return clock.now() if more else None
