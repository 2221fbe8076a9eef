"""Jobs: background work that is stored in the database, so that a killed worker loses none.

A worker leases a job while it runs it. If the lease runs out, another worker runs the job again,
so every job must be safe to repeat.
"""

import secrets
import threading
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Update, bindparam, case, literal, select

from app import clock
from app.db.database import upsert
from app.db.tables import jobs
from app.services.runtime import Runtime

Kind = Literal["advance", "wave", "mailing", "send_mail", "webhook", "expire_keys", "erase_mail"]

LEASE = timedelta(seconds=12)
_LONGEST_WAIT_SECONDS = 60

# Built once, since every worker asks several times a second.
_WAITING = (
    jobs.c.kind.in_(bindparam("kinds", expanding=True))
    & ((jobs.c.due_at <= bindparam("now")) | (jobs.c.attempts > 0))
    & (jobs.c.not_before.is_(None) | (jobs.c.not_before <= bindparam("now")))
)
_FIRST_WAITING = (
    select(jobs.c.id, jobs.c.attempts)
    .where(_WAITING)
    .order_by(jobs.c.attempts, jobs.c.due_at, jobs.c.id)
    .limit(1)
)


@dataclass(frozen=True)
class Job:
    id: int
    kind: Kind
    # 0 for a job that is about no one round.
    round_id: int
    details: dict[str, Any]
    attempts: int
    lease: str
    # Set when the worker is shutting down or has lost the lease. A long job should then return.
    stop: threading.Event = field(default_factory=threading.Event)


class JobFailed(Exception):
    """A failure whose text holds no secret, and so can be logged and shown."""


def schedule(
    connection: Connection,
    kind: Kind,
    round_id: int | None = None,
    *,
    at: datetime | None = None,
    details: dict[str, Any] | None = None,
) -> None:
    """Ask for a job to run now, or `at` a time. Take the round's lock first, if at all.

    Without `details`, a round has one job of each kind, which keeps the earliest time asked for.
    """
    at = at or clock.now()
    key = secrets.token_hex(16) if details else str(round_id or "")
    new = upsert(connection, jobs).values(
        kind=kind, key=key, round_id=round_id, details=details or {}, due_at=at
    )
    connection.execute(
        new.on_conflict_do_update(index_elements=["kind", "key"], set_={"due_at": _earlier(at)})
    )


def cancel(connection: Connection, kind: Kind, round_id: int) -> None:
    connection.execute(jobs.delete().filter_by(kind=kind, round_id=round_id))


def pending(connection: Connection, kind: Kind, round_id: int) -> list[dict[str, Any]]:
    """Return the details of a round's unfinished jobs of one kind."""
    return list(connection.scalars(select(jobs.c.details).filter_by(kind=kind, round_id=round_id)))


def trouble(connection: Connection, kind: Kind) -> str | None:
    """Return why a job of this kind is failing, if one is."""
    failing = select(jobs.c.trouble).filter_by(kind=kind).where(jobs.c.trouble.is_not(None))
    cause: str | None = connection.scalar(failing.limit(1))
    return cause


def take(runtime: Runtime, kinds: Collection[Kind]) -> Job | None:
    """Lease a due job of one of these kinds. Those that have been failing come last."""
    wanted = {"kinds": list(kinds), "now": clock.now()}
    with runtime.db.read() as connection:
        if (first := connection.execute(_FIRST_WAITING, wanted).first()) is None:
            return None
    attempts, lease = first.attempts + 1, secrets.token_hex(16)
    with runtime.db.write() as connection:
        row = connection.execute(
            jobs.update()
            .where(jobs.c.id == first.id, _WAITING)
            .values(due_at=None, attempts=attempts, lease=lease, not_before=_lease_end(attempts))
            .returning(jobs),
            wanted,
        ).first()
    return Job(row.id, row.kind, row.round_id or 0, row.details, attempts, lease) if row else None


def renew(runtime: Runtime, job: Job) -> bool:
    """Extend the lease. Return False if another worker has taken the job over."""
    with runtime.db.write() as connection:
        renewal = _held(job).values(not_before=_lease_end(job.attempts))
        return bool(connection.execute(renewal).rowcount)


def save(connection: Connection, job: Job, details: dict[str, Any]) -> bool:
    """Store a job's progress along with its work. Return False if the lease is lost."""
    return bool(connection.execute(_held(job).values(details=details)).rowcount)


def succeed(runtime: Runtime, job: Job, again_at: datetime | None) -> None:
    """Delete the job, unless it is to run again or was asked for while it ran."""
    released = {"attempts": 0, "lease": None, "not_before": None, "trouble": None}
    with runtime.db.write() as connection:
        if again_at is None:
            connection.execute(jobs.delete().filter_by(id=job.id, lease=job.lease, due_at=None))
        due_at = jobs.c.due_at if again_at is None else _earlier(again_at)
        connection.execute(_held(job).values(**released, due_at=due_at))


def fail(runtime: Runtime, job: Job, cause: str) -> None:
    with runtime.db.write() as connection:
        later = clock.now() + _wait_after(job.attempts)
        connection.execute(_held(job).values(lease=None, not_before=later, trouble=cause))


def end_waits(runtime: Runtime) -> None:
    """Let failed jobs run at once. A restart may have mended the settings that they failed on."""
    with runtime.db.write() as connection:
        failed = jobs.update().where(jobs.c.lease.is_(None), jobs.c.attempts > 0)
        connection.execute(failed.values(not_before=None, attempts=1, trouble=None))


def _held(job: Job) -> Update:
    return jobs.update().filter_by(id=job.id, lease=job.lease)


def _earlier(at: datetime) -> ColumnElement[datetime]:
    return case((jobs.c.due_at < at, jobs.c.due_at), else_=literal(at, jobs.c.due_at.type))


def _wait_after(failures: int) -> timedelta:
    return timedelta(seconds=min(2**failures // 2, _LONGEST_WAIT_SECONDS))


def _lease_end(attempts: int) -> datetime:
    # A job that kills its worker cannot record the failure, so its lease holds the wait too.
    return clock.now() + LEASE + _wait_after(attempts - 1)
