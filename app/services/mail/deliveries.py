"""Taking one mail from the outbox, and recording what became of it.

Only the worker that holds the `send_mail` job does this. A mail's links are made as it is taken,
and only their hashes are kept.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Table, Update, func, select

from app import clock
from app.db.locks import lock_installation, lock_round
from app.db.tables import agents, credentials, mails, unsubscribe_links
from app.services import tokens
from app.services.mail import audience
from app.services.mail.letter import Letter, ResetLetter, letter_of
from app.services.mail.mailings import PORTION
from app.services.roll import AGENTS
from app.services.runtime import Runtime
from app.services.staff import resets
from app.services.stored_round import load_round

# A worker that lost its job while it could not reach the database has this long to record its mail.
GRACE = timedelta(seconds=8)
# With waits that double up to an hour, this is about three days.
MOST_ATTEMPTS = 82
LONGEST_WAIT_SECONDS = 3_600
LINKS_KEPT = 100


@dataclass
class Failure(Exception):
    """`relay`: no mail can go. `passing` and `lasting` are about one mail."""

    kind: Literal["relay", "passing", "lasting"]
    cause: str
    # The line went dead, so the mail may have arrived all the same.
    unsure: bool = False


@dataclass(frozen=True)
class Delivery:
    id: int
    attempt: int
    address: str
    created_at: datetime
    letter: Letter | ResetLetter
    hashes: list[bytes]
    refused_before: bool


def next_due_at(runtime: Runtime) -> datetime | None:
    """Return when the first queued mail is due, or None if none is queued."""
    first = select(func.min(mails.c.due_at)).filter_by(state="queued")
    with runtime.db.read() as connection:
        times = [connection.scalar(first.filter_by(urgent=urgent)) for urgent in (True, False)]
    return min(filter(None, times), default=None)


def take(runtime: Runtime, *, untried_first: bool) -> Delivery | None:
    """Mark the next due mail as being sent. Return None if it is no longer needed."""
    with runtime.db.write() as connection:
        if (mail := (_next_probe if untried_first else _next_due)(connection)) is None:
            return None
        if mail.staff_id:
            return _take_reset(runtime, connection, mail)
        # So that a link cannot be made for an address that is being corrected.
        lock_round(connection, mail.round_id, shared=True)
        round = load_round(connection, mail.round_id)
        agent = connection.execute(AGENTS.where(agents.c.id == mail.agent_id)).first()
        this = mails.update().filter_by(id=mail.id, state="queued")
        if agent and (cause := audience.why_nobody(round, mail.kind)):
            alike = select(mails.c.id).filter_by(round_id=round.id, state="queued", kind=mail.kind)
            some = alike.where(mails.c.agent_id.is_not(None)).limit(PORTION)
            connection.execute(_ended(mails.update().where(mails.c.id.in_(some)), "skipped", cause))
            return None
        if agent and (cause := audience.why_not(connection, round, agent, mail.kind)):
            connection.execute(_ended(this, "skipped", cause))
            return None
        taken = this.values(state="sending", attempts=mail.attempts + 1)
        if not connection.execute(taken).rowcount:
            return None
        token, unsubscribe = _make_links(connection, agent, mail.kind) if agent else (None, None)
    name = agent.name if agent and agent.name not in (agent.email, agent.external_id) else None
    letter = letter_of(
        mail.kind,
        round,
        str(runtime.settings.base_url),
        name,
        token,
        unsubscribe,
        agent.language if agent else None,
    )
    hashes = [tokens.hash_token(each) for each in (token, unsubscribe) if each]
    return Delivery(
        mail.id, mail.attempts + 1, mail.address, mail.created_at, letter, hashes, bool(mail.cause)
    )


def _take_reset(runtime: Runtime, connection: Connection, mail: Any) -> Delivery | None:
    # So that the account is not being removed.
    lock_installation(connection)
    this, attempt = mails.update().filter_by(id=mail.id, state="queued"), mail.attempts + 1
    if not connection.execute(this.values(state="sending", attempts=attempt)).rowcount:
        return None
    token = resets.new_token(connection, mail.staff_id)
    letter = ResetLetter(tokens.reset_link(str(runtime.settings.base_url), token))
    hashes = [tokens.hash_token(token)]
    return Delivery(
        mail.id, attempt, mail.address, mail.created_at, letter, hashes, bool(mail.cause)
    )


def finish(runtime: Runtime, delivery: Delivery, failure: Failure | None) -> None:
    with runtime.db.write() as connection:
        connection.execute(_outcome(delivery, failure))
        if failure and not failure.unsure:
            # Links that nobody got must not push out those that somebody has.
            for table in (credentials, unsubscribe_links):
                connection.execute(table.delete().where(table.c.hash.in_(delivery.hashes)))


def release_abandoned(runtime: Runtime) -> None:
    """Queue again the mail that a worker was sending when it died."""
    with runtime.db.write() as connection:
        abandoned = mails.update().filter_by(state="sending")
        connection.execute(abandoned.values(state="queued", due_at=clock.now() + GRACE))


def _next_due(connection: Connection) -> Any:
    """Return the next mail that is due, urgent ones first.

    Two queries, so that each reads the first entry of a stretch of the index.
    """
    due = select(mails).filter_by(state="queued").where(mails.c.due_at <= clock.now())
    for urgent in (True, False):
        first = due.filter_by(urgent=urgent).order_by(mails.c.due_at, mails.c.id).limit(1)
        if mail := connection.execute(first).first():
            return mail
    return None


def _next_probe(connection: Connection) -> Any:
    """Choose a mail to test a relay with, such that no mail which it always refuses stalls others.

    That is the newest untried one, as the least like those just refused, or else each in its turn.
    """
    due = select(mails).filter_by(state="queued").where(mails.c.due_at <= clock.now())
    if connection.execute(due.where(mails.c.cause.is_not(None)).limit(1)).first() is None:
        return _next_due(connection)
    newest = due.filter_by(cause=None).order_by(mails.c.due_at.desc(), mails.c.id.desc())
    oldest = due.order_by(mails.c.due_at, mails.c.id)
    for query in (newest.filter_by(urgent=True), newest.filter_by(urgent=False), oldest):
        if mail := connection.execute(query.limit(1)).first():
            return mail
    return None


def _held(delivery: Delivery) -> Update:
    # The time tells it from a later mail to which SQLite gave an erased one's id.
    same = mails.update().filter_by(id=delivery.id, created_at=delivery.created_at)
    return same.filter_by(attempts=delivery.attempt).where(mails.c.state.in_(audience.UNSENT))


def _ended(which: Update, state: str, cause: str | None) -> Update:
    return which.values(state=state, cause=cause, due_at=clock.now())


def _outcome(delivery: Delivery, failure: Failure | None) -> Update:
    held = _held(delivery)
    if failure is None:
        return _ended(held, "sent", None)
    if failure.kind == "relay":
        uncounted = held.values(state="queued", attempts=delivery.attempt - 1)
        return uncounted.values(cause=failure.cause, due_at=clock.now())
    if failure.kind == "lasting" or delivery.attempt >= MOST_ATTEMPTS:
        return _ended(held, "failed", failure.cause)
    later = clock.now() + timedelta(seconds=min(2**delivery.attempt, LONGEST_WAIT_SECONDS))
    return held.values(state="queued", cause=failure.cause, due_at=later)


def _make_links(connection: Connection, agent: Any, kind: str) -> tuple[str | None, str]:
    """Make a token to vote with, unless the voting is over, and one to unsubscribe with."""
    token, unsubscribe = None if kind == "result" else tokens.new_token(), tokens.new_token()
    if token:
        # Counted apart, so that a stranger's requests cannot push out an invitation's link.
        role: tokens.Kind = "requested" if kind == "link" else "mailed"
        row = tokens.credential(token, role, person_id=agent.person_id)
        # An expression, or SQLite might search the index on kinds, which holds the whole roll.
        _keep(connection, credentials, row, credentials.c.kind.concat("") == role)
    row = {
        "hash": tokens.hash_token(unsubscribe),
        "person_id": agent.person_id,
        "created_at": clock.now(),
    }
    _keep(connection, unsubscribe_links, row)
    return token, unsubscribe


def _keep(
    connection: Connection, table: Table, row: dict[str, Any], *alike: ColumnElement[bool]
) -> None:
    own = select(table.c.hash).filter_by(person_id=row["person_id"]).where(*alike)
    oldest = own.order_by(table.c.created_at.desc()).offset(LINKS_KEPT - 1)
    connection.execute(table.delete().where(table.c.hash.in_(oldest)))
    connection.execute(table.insert(), row)
