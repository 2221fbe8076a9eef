"""The fixtures that every folder of tests shares."""

import os
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

import pytest
from argon2 import PasswordHasher
from hypothesis import settings
from sqlalchemy import make_url

from app.db.database import Database
from app.db.migrate import migrate
from app.services.staff import passwords
from tests.clocks.clock import Clock
from tests.in_process import InProcessServer
from tests.servers import BACKENDS, Server, empty_database

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
# A server process keeps the real, slow parameters.
passwords.HASHER = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real public files, which the project does not ship."""
    folder = os.environ.get("PAIRFUND_TEST_DATA")
    if not folder:
        pytest.skip("PAIRFUND_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session", params=BACKENDS)
def backend(request):
    return request.param


@pytest.fixture
def database_url(backend, tmp_path):
    """An empty database of this test's own."""
    with empty_database(backend, tmp_path) as url:
        yield url


@pytest.fixture(scope="session")
def server_database(tmp_path_factory):
    """Makes a database as `empty_database` does, but spares PostgreSQL's the migrations."""
    with ExitStack() as stack:

        @cache
        def template():
            url = stack.enter_context(empty_database("postgresql", tmp_path_factory.getbasetemp()))
            with closing(Database(url)) as database:
                migrate(database)
            return make_url(url).database

        def make(backend, folder):
            if backend == "sqlite":
                return empty_database(backend, folder)
            return empty_database(backend, folder, template())

        yield make


@pytest.fixture
def ready_database_url(server_database, backend, tmp_path):
    """The URL of a database for a server of this test's own. It may already have its tables."""
    with server_database(backend, tmp_path) as url:
        yield url


@pytest.fixture(scope="session")
def shared_servers(server_database, tmp_path_factory):
    """Starts one server for each database when it is first asked for."""
    with ExitStack() as stack:

        @cache
        def server_on(backend):
            folder = tmp_path_factory.mktemp(backend)
            url = stack.enter_context(server_database(backend, folder))
            server = InProcessServer(
                url, folder, token_guesses_per_minute=100_000, password_guesses_per_minute=100_000
            )
            return stack.enter_context(server)

        yield server_on


@pytest.fixture(scope="session")
def server(shared_servers, backend):
    """The application in this process, on each database. Each test makes its own rounds."""
    return shared_servers(backend)


@pytest.fixture(scope="session")
def sqlite_server(shared_servers):
    """For tests to which the database makes no difference."""
    return shared_servers("sqlite")


@pytest.fixture(scope="session")
def server_process(tmp_path_factory):
    """`pairfund serve` on SQLite, for tests of what only a process has, such as its whole log."""
    folder = tmp_path_factory.mktemp("process")
    with empty_database("sqlite", folder) as url, Server(url, folder) as server:
        yield server


@pytest.fixture(scope="session")
def session_clock(tmp_path_factory):
    """For fixtures that attach a server process to the clock. Tests ask for `clock`."""
    return Clock(tmp_path_factory.mktemp("clock"))


@pytest.fixture
def clock(session_clock):
    """The service's clock, which is put back after the test."""
    yield session_clock
    session_clock.reset()


@pytest.fixture
def jobs_paused(monkeypatch):
    """Servers in this process start no background job, so only requests move a round on."""
    monkeypatch.setattr("app.services.jobs.take", lambda runtime, kinds: None)
