import pytest

from tests.in_process import InProcessServer
from tests.mail.conftest import mailer, relay  # noqa: F401
from tests.web.conftest import chromium, new_page  # noqa: F401


@pytest.fixture
def own_server(ready_database_url, tmp_path):
    """A server whose database holds only what this test stores."""
    with InProcessServer(ready_database_url, tmp_path) as server:
        yield server
