"""A PostgreSQL that stops taking writes, or drops connections, while the service runs."""

from contextlib import ExitStack, closing

import pytest
from sqlalchemy import text

from app.db.database import Database
from app.db.migrate import migrate
from pairfund.errors import Unavailable
from tests.client import Round, ok, refused
from tests.servers import Server


@pytest.fixture(scope="module")
def service(cluster, tmp_path_factory):
    with Server(cluster.create("failover"), tmp_path_factory.mktemp("failover")) as server:
        yield server
    assert "Traceback" not in server.log.read_text()


@pytest.fixture
def answer(service):
    """Sends a voter's answer."""
    agent = Round(service).agents[0]
    comparison = agent.queue()["comparisons"][0]
    return lambda: agent.answer(comparison, 0.9)


def assert_only_reads(service, answer, round):
    for response in (answer(), service.http.get("/healthz"), answer()):
        refused(response, 503, "database_unavailable")
        assert response.headers["Retry-After"]
    ok(round.get())


def test_a_database_that_is_read_only_for_a_while(cluster, service, answer):
    round = Round(service)
    cluster.set_read_only("failover")
    try:
        assert_only_reads(service, answer, round)
        with (
            closing(Database(service.database_url)) as starting,
            pytest.raises(Unavailable, match=r"Cannot use the database.*read-only"),
        ):
            migrate(starting)
    finally:
        cluster.execute("ALTER DATABASE failover RESET default_transaction_read_only")
    assert ok(answer())["version"] == 1
    ok(service.http.get("/healthz"))


def test_a_standby_until_it_is_promoted(cluster, service, answer):
    round = Round(service)
    cluster.stop("fast")
    (cluster.folder / "data/standby.signal").touch()
    cluster.give(cluster.folder / "data/standby.signal")
    cluster.start()
    try:
        assert_only_reads(service, answer, round)
    finally:
        cluster.run("pg_ctl", "-D", "data", "--wait", "promote")
    assert ok(answer())["version"] == 1
    ok(service.http.get("/healthz"))


def test_a_dropped_connection_costs_no_voter_an_error(cluster, service, answer):
    for request in (answer, lambda: service.http.get("/healthz")):
        cluster.drop_connections("failover")
        ok(request())


def test_a_whole_pool_of_dropped_connections_is_replaced(cluster):
    with closing(Database(cluster.create("dropped"), connections=3)) as database:
        for transaction in (database.read, database.write, database.read):
            with ExitStack() as stack:
                for _ in range(3):
                    assert stack.enter_context(transaction()).scalar(text("SELECT 1")) == 1
            cluster.drop_connections("dropped")


def test_each_transaction_has_its_own_isolation(cluster):
    with closing(Database(cluster.create("isolated"), connections=1)) as database:
        levels = []
        for transaction in (database.read, database.write):
            with transaction() as connection:
                levels.append(connection.scalar(text("SHOW transaction_isolation")))
    assert levels == ["repeatable read", "read committed"]
