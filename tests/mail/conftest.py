import pytest

from tests.in_process import InProcessServer
from tests.mail.relays import Relay


@pytest.fixture(scope="session")
def relay(tmp_path_factory):
    relay = Relay(tmp_path_factory.mktemp("relay"))
    relay.start()
    yield relay
    relay.stop()


@pytest.fixture
def mailer(relay, ready_database_url, tmp_path, monkeypatch):
    """A server with a relay. Each test has its own, since mail is paced by the clock."""
    monkeypatch.setenv("SSL_CERT_FILE", str(relay.authority_file))
    settings = relay.settings() | {"trusted_proxies": "127.0.0.1", "link_requests_per_minute": 10}
    with InProcessServer(ready_database_url, tmp_path, **settings) as server:
        yield server
