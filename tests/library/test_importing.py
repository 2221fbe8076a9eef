"""What importing and calling the library does to its caller's process."""

import os
import pkgutil
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pairfund
from pairfund.core import blas, bradley_terry
from pairfund.synthetic import runner
from tests.count.played_rounds import bundle_of, played

ROOT = Path(__file__).parents[2]
UNTOUCHED = """
import gc, logging, multiprocessing, os, signal, sys

def state():
    return {
        "environment": dict(os.environ),
        "collector": (gc.get_threshold(), gc.isenabled()),
        "limits": (sys.getrecursionlimit(), sys.getswitchinterval(), sys.get_int_max_str_digits()),
        "start": multiprocessing.get_start_method(allow_none=True),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "logging": (logging.root.level, list(logging.root.handlers)),
        "path": list(sys.path),
    }

def loaded(*names):
    return [name for name in names if name in sys.modules]

before = state()
import pairfund
assert not loaded("numpy", "scipy", "pydantic", "numba")
assert state() == before

rows = [{"winner": "a", "loser": "b"}]
pairfund.fit(rows), pairfund.rank(rows, select=1), pairfund.verify("bundle.json")
assert not loaded("numba")
small = {"beta": 0, "samples": 101, "projects": 4, "select": 1, "workers": 2}
pairfund.simulate("mean", **small), pairfund.simulate("cyclic", **small)
assert not loaded("app", "simulations", "fastapi", "sqlalchemy", "matplotlib", "pandas")
assert state() == before, [name for name, value in state().items() if value != before[name]]
"""


def python(folder, *arguments):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("OPENBLAS", "KMP"))}
    environment["PYTHONPATH"] = str(ROOT)
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_importing_and_calling_load_nothing_needless_and_change_no_setting(tmp_path):
    (tmp_path / "bundle.json").write_bytes(bundle_of(played("quicksort")))
    assert python(tmp_path, "-c", UNTOUCHED) == ""


@pytest.mark.slow
def test_a_script_without_a_guard_runs_once_beside_its_own_packages(tmp_path):
    for name in ("app", "simulations"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise SystemExit('imported')")
    shutil.copy(Path(__file__).with_name("user_script.py"), tmp_path)
    assert python(tmp_path, "user_script.py") == "started\nfinished\n"


@pytest.mark.slow
def test_a_rule_without_a_source_file_runs_in_the_workers(tmp_path):
    session = """
import os, pairfund
HOME = os.getpid()
def typed(panel):
    return [0] if os.getpid() == HOME else [1]
study = {"values": [1, 2], "order": "paper", "beta": 0, "samples": 101, "workers": 2}
print(pairfund.simulate(typed, **study).rows[0]["performance"])
"""
    assert python(tmp_path, "-c", session) == "2.0\n"


def test_every_public_name_is_documented_and_no_module_shadows_one():
    assert all(getattr(pairfund, name).__doc__ for name in pairfund.__all__)
    assert {m.name for m in pkgutil.iter_modules(pairfund.__path__)}.isdisjoint(pairfund.__all__)
    assert [name for name in dir(pairfund) if name[0] != "_"] == pairfund.__all__
    assert not hasattr(pairfund, "rnak")


@pytest.fixture
def blas_threads():
    """Gives BLAS three threads, and returns a function that reads how many it has."""
    libraries = [library for group in blas._libraries() for library in group]
    before = blas._swap_threads(libraries, [3] * len(libraries))
    yield lambda: {library.num_threads for library in libraries}
    blas._swap_threads(libraries, before)


def test_each_function_computes_on_one_blas_thread(blas_threads, monkeypatch):
    bundle, rows = bundle_of(played("cyclic")), [{"winner": "a", "loser": "b"}]
    seen = []

    def watch(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a: seen.append(blas_threads()) or real(*a))

    watch(bradley_terry.dense, "suits")
    watch(runner, "Chunk")
    for call in (
        lambda: pairfund.fit(rows),
        lambda: pairfund.rank(rows, select=1),
        lambda: pairfund.verify(bundle),
        lambda: pairfund.simulate("cyclic", samples=1),
    ):
        seen.clear()
        call()
        assert (set().union(*seen), blas_threads()) == ({1}, {3})
    with pytest.raises(pairfund.PairfundError):
        pairfund.verify(b"{}")
    assert blas_threads() == {3}


def test_the_limit_lasts_until_the_last_thread_leaves(blas_threads):
    entered, release, seen = threading.Event(), threading.Event(), []

    @blas.one_blas_thread()
    def outlast():
        entered.set()
        release.wait()
        seen.append(blas_threads())

    thread = threading.Thread(target=outlast, daemon=True)
    with blas.one_blas_thread():
        thread.start()
        entered.wait()
    release.set()
    thread.join()
    assert (seen, blas_threads()) == ([{1}], {3})
