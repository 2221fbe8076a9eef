from contextlib import ExitStack, contextmanager
from functools import cache, partial

import pytest

from tests.in_process import InProcessServer
from tests.servers import Server
from tests.sign_in.provider import CLIENT_ID, CLIENT_SECRET, running_provider
from tests.web.conftest import chromium, new_page  # noqa: F401


@pytest.fixture(scope="session")
def shared_provider():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def provider(shared_provider):
    yield shared_provider
    shared_provider.behave()


@contextmanager
def starting_sites(provider, server_database, tmp_path_factory):
    """Starts a server under a path when it is first asked for, in this process or as workers."""
    settings = {
        "oidc_issuer": provider.url,
        "oidc_client_id": CLIENT_ID,
        "oidc_client_secret": CLIENT_SECRET,
        "sign_ins_per_minute": 100_000,
    }
    with ExitStack() as stack:

        @cache
        def site_on(backend, workers=None):
            folder = tmp_path_factory.mktemp(backend)
            url = stack.enter_context(server_database(backend, folder))
            if workers:
                site = Server(url, folder, workers=workers, **settings)
                site.home = site.environment["PAIRFUND_BASE_URL"] = f"{site.url}/budget"
            else:
                site = InProcessServer(url, folder, **settings)
                site.home = site.settings["base_url"] = f"{site.url}/budget"
            return stack.enter_context(site)

        yield site_on


@pytest.fixture(scope="module")
def sites(shared_provider, server_database, tmp_path_factory):
    with starting_sites(shared_provider, server_database, tmp_path_factory) as site_on:
        yield site_on


@pytest.fixture(scope="session")
def worker_sites(shared_provider, server_database, tmp_path_factory):
    with starting_sites(shared_provider, server_database, tmp_path_factory) as site_on:
        yield partial(site_on, workers=2)


@pytest.fixture
def site(sites):
    return sites("sqlite")


@pytest.fixture
def each_site(sites, backend):
    return sites(backend)


@pytest.fixture
def two_workers(worker_sites):
    return worker_sites("sqlite")


@pytest.fixture
def each_two_workers(worker_sites, backend):
    return worker_sites(backend)
