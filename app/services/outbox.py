"""Putting mail in the outbox, within the transaction of its cause. `mail` sends it."""

from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, func, literal, select

from app import clock
from app.db.tables import agents, mails, people
from app.services import jobs
from app.services.roll import with_people
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound

Kind = Literal["invitation", "reminder", "stage", "result", "link", "reopened", "excused"]
ASKS_FOR_ANSWERS = ("reminder", "stage", "reopened")


def announce(runtime: Runtime, connection: Connection, round_id: int, kind: Kind) -> None:
    """Queue a message to all of the round's present agents whom it concerns.

    It is one job however many they are. Without a relay there is none, or setting one up would
    let loose old news.
    """
    if runtime.settings.smtp_url is None:
        return
    if last := connection.scalar(select(func.max(agents.c.id)).filter_by(round_id=round_id)):
        # The agents with ids above `after` and up to `last` are still to be gone through.
        mailing = {"kind": kind, "after": 0, "last": last}
        jobs.schedule(connection, "mailing", round_id, details=mailing)


def announce_result(runtime: Runtime, connection: Connection, round: StoredRound) -> None:
    """Announce the result if it is stored and public. Nobody is told twice.

    An election announces all of its rounds' results in one message.
    """
    if round.public and round.digest and not round.in_election:
        announce(runtime, connection, round.id, "result")


def new_mail(kind: Kind, *, urgent: bool) -> dict[str, Any]:
    """Return a row of `mails`, without its recipient."""
    now = clock.now()
    fresh = {"state": "queued", "attempts": 0, "created_at": now, "due_at": now}
    return {"kind": kind, "urgent": urgent, **fresh}


def mail_each(connection: Connection, kind: Kind, *who: ColumnElement[bool], urgent: bool) -> None:
    """Queue a mail to each of these agents."""
    same = new_mail(kind, urgent=urgent)
    values = (literal(value, mails.c[name].type) for name, value in same.items())
    rows = with_people(agents.c.round_id, agents.c.id, people.c.email, *values).where(*who)
    columns = ["round_id", "agent_id", "address", *same]
    connection.execute(mails.insert().from_select(columns, rows.order_by(agents.c.id)))
    jobs.schedule(connection, "send_mail")
