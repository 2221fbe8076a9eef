"""Which tests are slow, and in what order they run. The fixtures are in `fixtures.py`."""

import gc
import os
from contextlib import suppress
from pathlib import Path

import pytest

# Sets the garbage collector as the server does.
import app.cli  # noqa: F401

OPERATIONS = Path(__file__).with_name("operations")
# Their slow tests start first, so that no worker is left alone with a long file at the end.
LONGEST = (
    "tests/operations/",
    "tests/web/test_access.py",
    "tests/web/test_browser.py",
    "tests/web/test_town_vote.py",
)


def pytest_configure(config):
    # The process that only hands tests to the workers need not load the application.
    if not config.getoption("numprocesses"):
        pytest.register_assert_rewrite("tests.client")
        config.pluginmanager.import_plugin("tests.fixtures")
        # A request passes between threads several times. On Linux, this keeps a thread that is
        # woken from interrupting the one that still holds the interpreter.
        with suppress(AttributeError, OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def pytest_collection_finish():
    # What has been imported is never garbage, and searching it takes seconds.
    gc.freeze()


def pytest_itemcollected(item):
    """Mark as slow what needs a browser, a process, PostgreSQL, real files or a proxy."""
    slow_fixtures = {"chromium", "firefox", "real_data", "server_process", "worker_sites"}
    needs_more = slow_fixtures & {*item.fixturenames} or _is_on_postgresql(item)
    if needs_more or item.path.is_relative_to(OPERATIONS):
        item.add_marker("slow")
    # Slow tests that share costly fixtures go to one worker, which builds them once.
    group = "pair" if "pair" in item.fixturenames else item.nodeid.partition("::")[0]
    item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_modifyitems(items):
    def is_needless(item):
        return _is_on_postgresql(item) and item.get_closest_marker("sqlite_only")

    def is_long(item):
        return bool(item.get_closest_marker("slow")) and item.nodeid.startswith(LONGEST)

    items[:] = [item for item in items if not is_needless(item)]
    items.sort(key=is_long, reverse=True)


def _is_on_postgresql(item):
    return hasattr(item, "callspec") and item.callspec.params.get("backend") == "postgresql"
