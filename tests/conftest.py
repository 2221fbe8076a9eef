import os
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

# Sets the garbage collector as the server does.
import app.cli  # noqa: F401

pytest.register_assert_rewrite("tests.client")

from tests.servers import BACKENDS, Server, empty_database  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    """Whatever needs a browser, real elections or an operator's machinery is slow."""
    if item.path.parent.name == "operations" or {"chromium", "real_data"} & {*item.fixturenames}:
        item.add_marker("slow")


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
def shared_servers(tmp_path_factory):
    """Starts one server for each database when it is first asked for."""
    with ExitStack() as stack:

        @cache
        def server_on(backend):
            folder = tmp_path_factory.mktemp(backend)
            url = stack.enter_context(empty_database(backend, folder))
            return stack.enter_context(Server(url, folder, token_guesses_per_minute=100_000))

        yield server_on


@pytest.fixture(scope="session")
def server(shared_servers, backend):
    """The real server, on each database. Tests share it, and each makes its own rounds."""
    return shared_servers(backend)


@pytest.fixture(scope="session")
def sqlite_server(shared_servers):
    """For tests to which the database makes no difference."""
    return shared_servers("sqlite")
