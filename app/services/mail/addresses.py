"""One person's address: asking for a link to it, unsubscribing it, and correcting it."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from app import clock
from app.db.locks import lock_roll, lock_round
from app.db.tables import IN_ELECTION, agents, mails, people, rounds, unsubscribe_links
from app.services import outbox, tokens
from app.services.access import rate_limits
from app.services.access.roles import Organizer
from app.services.agents import roster
from app.services.agents.schemas import Agent, AgentChange
from app.services.inputs.fields import email_key
from app.services.mail import audience
from app.services.mail.mailings import require_relay
from app.services.mail.schemas import Accepted, LinkRequest, NewAddress
from app.services.people import corrections
from app.services.roll import with_people
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, locked_round, read_round
from pairfund.errors import NotFound, WrongState

LINKS_PER_HOUR = 3


@dataclass(frozen=True)
class Subscription:
    round: StoredRound
    unsubscribed: bool


def request_link(runtime: Runtime, public_id: str, request: LinkRequest, client: str) -> Accepted:
    """Mail each person on the roll who has this address their own link.

    The same statements run and commit for any address, so the time taken tells little. The
    recipient's limit is silent, or it would show that they are on the roll. An unknown round gets
    the same answer too, as a hidden one must look like none.
    """
    require_relay(runtime)
    limit = runtime.settings.link_requests_per_minute
    election = select(rounds.c.election_id).filter_by(
        public_id=public_id if public_id.isalnum() else ""
    )
    named = select(rounds.c.id, rounds.c.election_id).where(
        rounds.c.election_id == election.correlate(None).scalar_subquery(), ~IN_ELECTION
    )
    with runtime.db.read() as connection:
        rate_limits.check(connection, "link", client, limit)
        round_id, election_id = connection.execute(named).first() or (0, 0)
    who = (
        agents.c.round_id == round_id,
        people.c.election_id == election_id,
        people.c.email_key == email_key(request.email),
        _may_get_link(),
    )
    with runtime.db.write() as connection:
        lock_round(connection, round_id, shared=True)
        lock_roll(connection, election_id)
        rate_limits.spend(connection, "link", client, limit)
        outbox.mail_each(connection, "link", *who, urgent=True)
    return Accepted(detail="If this address is on the roll, a link is on its way to it.")


def send_link(runtime: Runtime, organizer: Organizer, agent_id: int) -> None:
    """Mail an agent a link, as if they had asked for it. Unlike a new link, it locks nothing."""
    require_relay(runtime)
    organizer, agent_id = roster.on_roll(runtime, organizer, agent_id)
    with locked_round(runtime, organizer.round_id, "open", shared=True) as (connection, round):
        lock_roll(connection, round.election_id)
        who = agents.c.id == roster.find_agent(connection, round, agent_id).id, _may_get_link()
        if not connection.scalar(with_people(agents.c.id).where(*who)):
            message = (
                "No link was sent. This <agent> has no address, has been voided, or has been sent "
                "{most} links in the last hour."
            )
            raise WrongState("link_not_sent", message, most=LINKS_PER_HOUR)
        outbox.mail_each(connection, "link", *who, urgent=True)


def _may_get_link() -> ColumnElement[bool]:
    lately = mails.c.created_at > clock.now() - timedelta(hours=1)
    asked = select(func.count()).where(
        mails.c.agent_id == agents.c.id,
        mails.c.kind == "link",
        lately | mails.c.state.in_(audience.UNSENT),
    )
    return audience.REACHABLE & (asked.scalar_subquery() < LINKS_PER_HOUR)


def get_subscription(runtime: Runtime, token: str) -> Subscription:
    with runtime.db.read() as connection:
        found = _subscriber(connection, token)
        return Subscription(load_round(connection, found.round_id), found.unsubscribed)


def set_subscription(runtime: Runtime, token: str, *, unsubscribed: bool) -> Subscription:
    # A read first, so that a made-up token takes no turn at writing.
    with runtime.db.read() as connection:
        found = _subscriber(connection, token)
    if found.unsubscribed != unsubscribed:
        with locked_round(runtime, found.round_id, shared=True) as (connection, _):
            theirs = people.update().filter_by(id=_subscriber(connection, token).id)
            connection.execute(theirs.values(unsubscribed=unsubscribed))
    return Subscription(read_round(runtime, found.round_id), unsubscribed)


def _subscriber(connection: Connection, token: str) -> Any:
    found = connection.execute(
        select(*people.c["id", "unsubscribed"], agents.c.round_id)
        .select_from(unsubscribe_links.join(people).join(agents).join(rounds))
        .where(~IN_ELECTION)
        .where(unsubscribe_links.c.hash == tokens.hash_token(token))
    ).first()
    if found is None:
        raise NotFound("not_found", "This link is unknown, or its address has been erased.")
    return found


def correct_address(
    runtime: Runtime, organizer: Organizer, agent_id: int, new: NewAddress, *, may_lock: bool = True
) -> Agent:
    """Change an agent's address, as any correction does."""
    change = AgentChange(email=new.email, reason=new.reason)
    return corrections.correct_agent(runtime, organizer, agent_id, change, may_lock=may_lock)
