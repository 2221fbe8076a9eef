"""Running jobs in a worker process.

One job of each kind runs at a time, in a thread of its own. So a long count holds up no mail.
"""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Self

from app import clock
from app.services import jobs
from app.services.jobs import Job, JobFailed, Kind
from app.services.runtime import Runtime
from app.services.stored_round import RoundDeleted
from pairfund.errors import TryLater

logger = logging.getLogger("pairfund")

# It does a job, and returns when to do it again, if at all.
Handler = Callable[[Runtime, Job], datetime | None]

_POLL_SECONDS = 0.25
_RENEW_SECONDS = 3
_SHUTDOWN_SECONDS = 20


class JobRunner:
    """Runs due jobs for as long as its `with` block lasts, and then lets running ones end."""

    def __init__(self, runtime: Runtime, handlers: Mapping[Kind, Handler]) -> None:
        self._runtime, self._handlers = runtime, handlers
        self._running: dict[Kind, Job] = {}
        self._changed = threading.Event()
        self._give_up_at: float | None = None
        self._loop = threading.Thread(target=self._poll, name="jobs", daemon=True)

    def __enter__(self) -> Self:
        with suppress(TryLater):
            jobs.end_waits(self._runtime)
        self._loop.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._give_up_at = time.monotonic() + _SHUTDOWN_SECONDS
        self._changed.set()
        self._loop.join(_SHUTDOWN_SECONDS)

    def _poll(self) -> None:
        renewed = time.monotonic()
        while self._give_up_at is None or (self._running and time.monotonic() < self._give_up_at):
            wait = _POLL_SECONDS
            try:
                if time.monotonic() - renewed > _RENEW_SECONDS:
                    self._renew_leases()
                    renewed = time.monotonic()
                self._start_or_stop_jobs()
            except TryLater as error:
                wait = error.retry_after
            except Exception:
                logger.exception("jobs: unexpected error")
                wait = _RENEW_SECONDS
            self._changed.wait(wait)
            self._changed.clear()

    def _renew_leases(self) -> None:
        for job in list(self._running.values()):
            if not jobs.renew(self._runtime, job):
                job.stop.set()

    def _start_or_stop_jobs(self) -> None:
        if self._give_up_at is not None:
            for running in list(self._running.values()):
                running.stop.set()
        elif job := jobs.take(self._runtime, [k for k in self._handlers if k not in self._running]):
            self._running[job.kind] = job
            threading.Thread(target=self._run, args=[job], name=job.kind, daemon=True).start()
            self._changed.set()

    def _run(self, job: Job) -> None:
        try:
            # If the outcome cannot be stored, the lease runs out and the job is run again.
            with suppress(TryLater):
                self._attempt(job)
        finally:
            del self._running[job.kind]
            self._changed.set()

    def _attempt(self, job: Job) -> None:
        try:
            again_at = self._handlers[job.kind](self._runtime, job)
        except RoundDeleted:
            # A round's own jobs went with it. One that serves every round goes on to the next.
            jobs.succeed(self._runtime, job, clock.now())
        except (JobFailed, TryLater) as error:
            logger.error("job %s: %s", job.kind, error)
            jobs.fail(self._runtime, job, str(error))
        except Exception:
            logger.exception("job %s: unexpected error", job.kind)
            jobs.fail(self._runtime, job, "The server met an unexpected error. Its log says more.")
        else:
            jobs.succeed(self._runtime, job, again_at)
