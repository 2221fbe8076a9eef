import threading
from contextlib import closing
from datetime import timedelta
from queue import Queue

import pytest
from sqlalchemy import select

from app import clock
from app.db.tables import jobs as table
from app.services import jobs
from app.services.job_runner import JobRunner
from app.services.runtime import Runtime
from app.settings import Settings


@pytest.fixture
def runtime(ready_database_url):
    with closing(Runtime(Settings(database_url=ready_database_url))) as runtime:
        runtime.migrate()
        yield runtime


@pytest.fixture
def wait(monkeypatch):
    return lambda **span: monkeypatch.setattr(clock, "offset", clock.offset + timedelta(**span))


def ask(runtime, kind="wave", **options):
    with runtime.db.write() as connection:
        jobs.schedule(connection, kind, **options)


def stored(runtime):
    with runtime.db.read() as connection:
        return connection.execute(select(table)).all()


def take(runtime):
    return jobs.take(runtime, ["wave"])


def test_a_job_runs_once_at_the_earliest_time_asked_for(runtime, wait):
    for hours in (3, 1, 2):
        ask(runtime, at=clock.now() + timedelta(hours=hours))
    assert take(runtime) is None
    wait(hours=1)
    jobs.succeed(runtime, take(runtime), None)
    assert stored(runtime) == []


def test_asking_while_it_runs_makes_it_run_again(runtime):
    ask(runtime)
    job = take(runtime)
    ask(runtime)
    assert take(runtime) is None
    jobs.succeed(runtime, job, clock.now() + timedelta(days=1))
    assert take(runtime).id == job.id


def test_a_dead_workers_job_is_taken_over_and_that_worker_can_no_longer_change_it(runtime, wait):
    ask(runtime, details={"step": 1})
    first = take(runtime)
    wait(seconds=8)
    assert jobs.renew(runtime, first)
    wait(seconds=8)
    assert take(runtime) is None
    wait(seconds=8)
    second = take(runtime)
    assert (second.id, second.attempts) == (first.id, 2)
    assert not jobs.renew(runtime, first)
    with runtime.db.write() as connection:
        assert not jobs.save(connection, first, {"step": 2})
    jobs.succeed(runtime, first, None)
    assert [(row.lease, row.details) for row in stored(runtime)] == [(second.lease, {"step": 1})]


def test_a_failed_job_waits_however_often_it_is_asked_for_until_a_restart(runtime, wait):
    ask(runtime)
    for _ in range(8):
        wait(minutes=1)
        jobs.fail(runtime, take(runtime), "The relay is down.")
    ask(runtime)
    wait(seconds=30)
    assert take(runtime) is None
    with runtime.db.read() as connection:
        assert jobs.trouble(connection, "wave") == "The relay is down."
    jobs.end_waits(runtime)
    assert take(runtime)


def test_a_job_that_fails_or_hangs_holds_up_no_other(runtime):
    done, release = Queue(), threading.Event()

    def wave(_runtime, job):
        if job.details["name"] == "broken":
            raise ValueError("a secret")
        done.put(job.details["name"])

    def hang(_runtime, _job):
        release.wait(60)

    ask(runtime, "advance")
    for name in ("broken", "second", "third"):
        ask(runtime, details={"name": name})
    with JobRunner(runtime, {"advance": hang, "wave": wave}):
        assert [done.get(timeout=60), done.get(timeout=60)] == ["second", "third"]
        release.set()
    (left,) = stored(runtime)
    assert left.details == {"name": "broken"}
    assert "secret" not in left.trouble


def test_workers_that_poll_together_run_each_job_once(runtime):
    done = Queue()
    for number in range(20):
        ask(runtime, details={"number": number})
    handlers = {"wave": lambda _runtime, job: done.put(job.details["number"])}
    with JobRunner(runtime, handlers), JobRunner(runtime, handlers):
        numbers = [done.get(timeout=60) for _ in range(20)]
    assert sorted(numbers) == list(range(20))
    assert done.empty()
