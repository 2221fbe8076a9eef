"""Whom a message concerns. It is asked when a mail is queued, and again at sending."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, false, or_, select, true

from app.db.tables import actions, agents, mails, people
from app.services import jobs
from app.services.ballots import status
from app.services.outbox import ASKS_FOR_ANSWERS, Kind
from app.services.stored_round import StoredRound, load_round

UNSENT = ("queued", "sending")
# About the row of `roll.AGENTS` in the enclosing query.
REACHABLE = people.c.email.is_not(None) & agents.c.voided.is_(None)


def candidates(round_id: int, kind: Kind) -> ColumnElement[bool]:
    """Select the agents who take mail and are not already getting this message."""
    once = kind in ("invitation", "result")
    # Negated, so that SQLite goes by the agent's few mails and not by the index on states.
    counts = mails.c.state.not_in(("skipped",) if once else ("skipped", "sent", "failed"))
    has_one = exists().where(mails.c.agent_id == agents.c.id, mails.c.kind == kind, counts)
    return (agents.c.round_id == round_id) & REACHABLE & ~people.c.unsubscribed & ~has_one


def concerned(
    connection: Connection, round: StoredRound, kind: Kind, among: status.Among = None
) -> ColumnElement[bool]:
    """Select the `candidates` who have reason to get this message.

    Where the seal hides who has finished, that is asked only at sending. Otherwise the mails' ids
    would show how many were queued.
    """
    who = candidates(round.id, kind)
    if kind == "reminder":
        who &= invited(connection, round.id)
    if kind in ASKS_FOR_ANSWERS:
        owes = status.owes_answers(connection, round, among)
        who &= (status.has_started(round) | owes) if round.seal.hides_who_finished else owes
    return who


def in_pending_mailing(connection: Connection, round_id: int, kind: Kind) -> ColumnElement[bool]:
    """Select the agents whom a mailing that has been ordered has yet to go through."""
    ranges = (
        agents.c.id.between(mailing["after"] + 1, mailing["last"])
        for mailing in jobs.pending(connection, "mailing", round_id)
        if mailing["kind"] == kind
    )
    return or_(false(), *ranges)


def invites_by_mail(connection: Connection, round_id: int) -> bool:
    sent = exists().where(actions.c.round_id == round_id, actions.c.action == "send_invitations")
    return bool(connection.scalar(select(sent)))


def invited(connection: Connection, round_id: int) -> ColumnElement[bool]:
    """Select the agents who can be taken to know of the round.

    Nothing records a link that staff hand out themselves. So until a round has mailed its
    invitations, everyone counts as invited.
    """
    if not invites_by_mail(connection, round_id):
        return true()
    mailed = exists().where(
        mails.c.agent_id == agents.c.id, mails.c.state.not_in(("skipped", "failed"))
    )
    came = (agents.c.origin != "invited") | status.has_started(load_round(connection, round_id))
    return mailed | came | in_pending_mailing(connection, round_id, "invitation")


def why_nobody(round: StoredRound, kind: Kind) -> str | None:
    if kind == "result":
        return None if round.public and round.digest else "The result is not public."
    return "The round has closed." if round.state == "closed" else None


def why_not(connection: Connection, round: StoredRound, agent: Any, kind: Kind) -> str | None:
    """Return why this agent is not to get a message that others may."""
    if agent.voided is not None:
        return "They have been voided."
    if agent.unsubscribed and kind != "link":
        return "They have unsubscribed."
    if kind in ASKS_FOR_ANSWERS:
        owes = status.owes_answers(connection, round, [agent.id])
        if not connection.scalar(select(agents.c.id).where(agents.c.id == agent.id, owes)):
            return "They have nothing left to answer."
    return None
