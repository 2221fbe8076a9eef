import pytest

from tests.in_process import InProcessServer
from tests.web.conftest import chromium, new_page  # noqa: F401


@pytest.fixture
def new_site(ready_database_url, tmp_path):
    """A server with no accounts and no guesses spent."""
    with InProcessServer(ready_database_url, tmp_path) as server:
        yield server
