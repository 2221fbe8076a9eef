import pytest

from tests.mail.relays import Relay
from tests.servers import empty_database


@pytest.fixture(scope="session")
def relay(tmp_path_factory):
    relay = Relay(tmp_path_factory.mktemp("relay"))
    relay.start()
    yield relay
    relay.stop()


@pytest.fixture(scope="session")
def mailer(relay, backend, tmp_path_factory):
    """A server with a relay, which the tests of mail share."""
    folder = tmp_path_factory.mktemp("mailer")
    settings = {"trusted_proxies": "127.0.0.1", "link_requests_per_minute": 10}
    with empty_database(backend, folder) as url, relay.server(url, folder, **settings) as server:
        yield server
