import pytest

from tests.awards.rounds import closed_round, decline_and_draw
from tests.web.conftest import chromium, new_page  # noqa: F401


@pytest.fixture(scope="session")
def undecided(sqlite_server):
    return closed_round(sqlite_server)


@pytest.fixture(scope="session")
def decided(sqlite_server):
    """A round with a decline and a lottery. Tests only read it."""
    round = closed_round(sqlite_server)
    decline_and_draw(round)
    return round
