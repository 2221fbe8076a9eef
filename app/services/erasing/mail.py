"""Erasing a round's mail, without taking the result from anyone who was about to get it.

A result mail that waits keeps its address, and its reader their language. The `erase_mail` job
erases those as the mails go out, and gives up on the rest after `LONGEST_WAIT`.
"""

from datetime import datetime, timedelta

from sqlalchemy import Connection, func, select

from app import clock
from app.db.tables import agents, mails, people, unsubscribe_links
from app.services import jobs, outbox
from app.services.mail import audience
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, locked_round

# About as long as a mail is tried anyway.
LONGEST_WAIT = timedelta(days=3)
_PAUSES = timedelta(seconds=1), timedelta(minutes=5)


def erase_all_but_results(runtime: Runtime, connection: Connection, round: StoredRound) -> int:
    """Erase the mail, and return how many result mails wait. The addresses must still be there."""
    ordered = audience.in_pending_mailing(connection, round.id, "result")
    sendable = runtime.settings.smtp_url and not audience.why_nobody(round, "result")
    if sendable:
        who = audience.candidates(round.id, "result"), ordered
        outbox.mail_each(connection, "result", *who, urgent=False)
    jobs.cancel(connection, "mailing", round.id)
    waiting = _erase(connection, round, keep_results=bool(sendable))
    if waiting and not jobs.pending(connection, "erase_mail", round.id):
        jobs.schedule(connection, "erase_mail", round.id, details={"at": clock.now().isoformat()})
    return waiting


def erase_all(connection: Connection, round: StoredRound) -> None:
    """Erase the mail of a round of an election, which sends no result of its own."""
    jobs.cancel(connection, "mailing", round.id)
    connection.execute(mails.delete().filter_by(round_id=round.id))


def erase_when_sent(runtime: Runtime, job: jobs.Job) -> datetime | None:
    """Do the `erase_mail` job, and return when to look again. The pauses grow with the wait."""
    waited = clock.now() - datetime.fromisoformat(job.details["at"])
    with runtime.db.giving_way(), locked_round(runtime, job.round_id) as (connection, round):
        waiting = _erase(connection, round, keep_results=waited < LONGEST_WAIT)
    if waiting:
        return clock.now() + min(max(waited / 10, _PAUSES[0]), _PAUSES[1])
    runtime.db.purge(people, mails)
    return None


def _erase(connection: Connection, round: StoredRound, *, keep_results: bool) -> int:
    own, roll = mails.c.round_id == round.id, people.c.election_id == round.election_id
    done = mails.delete().where(own)
    if keep_results:
        to_a_voter = (mails.c.kind == "result") & mails.c.agent_id.is_not(None)
        done = done.where(~(to_a_voter & mails.c.state.in_(audience.UNSENT)))
    connection.execute(done)
    awaiting = select(agents.c.person_id).join(mails).where(own)
    served = roll, people.c.language.is_not(None), people.c.id.not_in(awaiting)
    connection.execute(people.update().where(*served).values(language=None))
    theirs = unsubscribe_links.c.person_id.in_(select(people.c.id).where(roll))
    connection.execute(unsubscribe_links.delete().where(theirs))
    return connection.execute(select(func.count()).where(own)).scalar_one()
