from contextlib import ExitStack
from functools import cache

import pytest

from tests.servers import Server, empty_database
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


@pytest.fixture(scope="session")
def sites(shared_provider, tmp_path_factory):
    """For each database, two workers under a path."""
    with ExitStack() as stack:

        @cache
        def site_on(backend):
            folder = tmp_path_factory.mktemp(backend)
            site = Server(
                stack.enter_context(empty_database(backend, folder)),
                folder,
                workers=2,
                oidc_issuer=shared_provider.url,
                oidc_client_id=CLIENT_ID,
                oidc_client_secret=CLIENT_SECRET,
            )
            site.home = site.environment["PAIRFUND_BASE_URL"] = f"{site.url}/budget"
            return stack.enter_context(site)

        yield site_on


@pytest.fixture
def site(sites):
    return sites("sqlite")


@pytest.fixture
def each_site(sites, backend):
    return sites(backend)
