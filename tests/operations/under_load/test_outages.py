"""Crashes, restarts and full disks, each under load."""

import resource
import signal
from contextlib import closing, contextmanager

import pytest

from app.db.database import Database
from app.db.tables import rounds
from tests.client import Round, eventually, ok, refused
from tests.operations.clusters import filled, small_disk
from tests.operations.crowds import Crowd, frozen_answers
from tests.recounts import assert_recounts
from tests.sealed.rounds import row_of
from tests.servers import Server


def crowd_round(server):
    return Round(server, projects=12, agents=1000, questions_per_agent=6)


def assert_nothing_lost(crowd):
    crowd.round.close()
    assert frozen_answers(crowd.round) == sorted(crowd.acknowledged)
    assert_recounts(crowd.round)


@pytest.mark.usefixtures("own_temporary_folder")
def test_a_killed_server_has_lost_no_acknowledged_answer(backend, database_url, tmp_path):
    with Server(database_url, tmp_path, workers=2 if backend == "postgresql" else 1) as server:
        with Crowd(crowd_round(server)) as crowd:
            crowd.wait_for_answers()
            server.kill()
            server.start()
            crowd.wait_for_answers()
        assert crowd.cut_off
        assert_nothing_lost(crowd)


def test_the_service_outlives_restarts_of_postgresql(cluster, tmp_path):
    with Server(cluster.create("restarted"), tmp_path, workers=2) as server:
        with Crowd(crowd_round(server)) as crowd:
            # `immediate` is a crash, after which PostgreSQL replays its log.
            for mode in ("fast", "immediate"):
                crowd.wait_for_answers()
                cluster.stop(mode)
                try:
                    crowd.wait_for_refusals()
                    refused(server.http.get("/healthz"), 503)
                    large = crowd.round.post("/agents", {"names": ["A name"] * 10_000})
                    assert refused(large, 503)
                    assert large.headers["Retry-After"]
                finally:
                    cluster.start()
            crowd.wait_for_answers(60)
        assert_nothing_lost(crowd)
        assert "Traceback" not in server.log.read_text()


def test_a_worker_that_starts_during_an_outage_waits_for_the_database(cluster, tmp_path):
    with Server(cluster.create("late"), tmp_path, workers=2) as server:

        def logged(text):
            return server.log.read_text().count(text)

        eventually(lambda: logged("Application startup complete") == 2)
        cluster.stop("fast")
        try:
            # uvicorn starts one more worker, as it does when one has died.
            server.process.send_signal(signal.SIGTTIN)
            eventually(lambda: logged("waiting for the database") or logged("startup failed"))
        finally:
            cluster.start()
        assert not logged("startup failed")
        eventually(lambda: logged("Application startup complete") == 3)
        assert Round(server).agents[0].answer_queue()


@contextmanager
def files_cannot_grow(server, log):
    """Where mounting is not allowed, this fails SQLite's writes as a full disk does."""
    if not hasattr(resource, "prlimit"):
        pytest.skip("This system can neither mount a disk nor limit a running process")
    _, hard = before = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (log.stat().st_size, hard))
    try:
        yield
    finally:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, before)


def assert_outlives(server, full_disk):
    with Crowd(crowd_round(server)) as crowd:
        crowd.wait_for_answers(10)
        with full_disk:
            crowd.wait_for_refusals(20)
        crowd.wait_for_answers()
    assert_nothing_lost(crowd)


def test_a_full_disk_under_sqlite(tmp_path):
    disk = tmp_path / "disk"
    with small_disk(disk) as real, Server(f"sqlite:///{disk}/votes.db", tmp_path) as server:
        full = filled(disk) if real else files_cannot_grow(server, disk / "votes.db-wal")
        assert_outlives(server, full)
        assert ("disk is full" if real else "disk I/O error") in server.log.read_text()


def test_a_full_disk_under_postgresql(cluster, tmp_path):
    """The tables' disk. When its log's disk is full, PostgreSQL stops, as in the restarts."""
    disk = cluster.folder / "disk"
    with small_disk(disk) as real:
        if not real:
            pytest.skip("Mounting a small disk is not allowed")
        cluster.give(disk)
        cluster.execute(f"CREATE TABLESPACE small LOCATION '{disk}'")
        try:
            with Server(cluster.create("cramped", "TABLESPACE small"), tmp_path) as server:
                assert_outlives(server, filled(disk))
                assert "No space left on device" in server.log.read_text()
        finally:
            cluster.execute("DROP DATABASE IF EXISTS cramped WITH (FORCE)")
            cluster.execute("DROP TABLESPACE small")


def leave_behind(round, **columns):
    """Store what a worker leaves that dies between two transactions."""
    with closing(Database(round.server.database_url)) as database, database.write() as connection:
        connection.execute(rounds.update().filter_by(public_id=round.id).values(columns))


@pytest.mark.usefixtures("jobs_paused")
def test_any_reader_finishes_a_closing_that_a_crash_cut_short(server):
    round = Round(server)
    given = round.finish()
    leave_behind(round, state="closed", closed_at=rounds.c.opened_at)
    public = ok(server.http.get(f"{round.prefix}/portfolio"))
    assert public["final"]
    assert public["answers"] == sum(map(len, given.values()))
    assert_recounts(round)


@pytest.mark.usefixtures("jobs_paused")
def test_a_waiting_agent_finishes_a_stage_that_a_crash_left_complete(server):
    round = Round(server, method="quicksort", agents=2)
    voter = round.agents[0]
    voter.answer_queue()
    assert voter.queue()["status"] == "waiting"
    leave_behind(round, settings=row_of(round).settings | {"quorum": 1})
    assert voter.queue()["status"] == "ready"
