"""A server that is killed while it opens or closes an election."""

import sys
from contextlib import suppress

import httpx
import pytest

from tests.client import eventually, ok
from tests.elections.cities import City
from tests.in_process import InProcessServer
from tests.servers import Server

pytestmark = pytest.mark.slow

# `pairfund`, which kills itself at the third call of one function.
DYING = """
import importlib, itertools, os, signal, sys
from app.cli.main import main

module, name = importlib.import_module("app.services.lifecycle." + sys.argv.pop(1)), sys.argv.pop(1)
original, calls = getattr(module, name), itertools.count(1)

def dying(*arguments, **options):
    if next(calls) == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*arguments, **options)

setattr(module, name, dying)
main()
"""


@pytest.mark.parametrize(
    ("step", "where", "after"),
    [
        ("open", ("opening", "update_round"), "draft"),
        ("close", ("stages", "finish_if_complete"), "open"),
        ("close", ("closing", "store_result"), "closed"),
    ],
)
def test_a_kill_leaves_all_rounds_moved_or_none(database_url, tmp_path, clock, step, where, after):
    doomed = Server(database_url, tmp_path)
    doomed.command[:1] = [sys.executable, "-c", DYING, *where]
    with doomed:
        city = City(doomed, sealed=True)
        (ann,) = city.add("South")
        if step == "close":
            city.open()
            ann[city["South"]].answer_queue()
        with suppress(httpx.TransportError):
            city.post(f"/{step}")
        assert doomed.process.wait(30) == -9
    # Past the lease of a job that the dead server may have held.
    clock.advance(minutes=1)
    with InProcessServer(database_url, tmp_path) as city.server:
        election = ok(city.get())
        assert {election["state"], *(each["state"] for each in election["rounds"])} == {after}
        if after == "closed":
            # Reading the election takes no step, so this is the job's work.
            eventually(lambda: ok(city.get())["digest"])
            assert ok(city.get("/result"))["people_voted"] == 1
