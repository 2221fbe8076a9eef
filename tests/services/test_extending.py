"""A method or a setting that is added as the manual describes works everywhere."""

import shutil
from pathlib import Path

import pytest

from tests.client import Caller, Round, ok, refused
from tests.servers import ADMIN_TOKEN, Server
from tests.web.visitor import Visitor, admin, voting

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
METHOD = """
from pairfund.core.methods.base import StagedMethod, cycle

class Ring(StagedMethod):
    label = "One ring"
    summary = "Everyone compares each project with the next."

    def questions(self, setup):
        return len(setup.active)

    def next_stage(self, setup, evidence):
        return [] if evidence.stages else cycle(setup.active)

METHODS["ring"] = Ring()
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A server with one more method and setting, and a round from before it had them."""
    folder = tmp_path_factory.mktemp("extended")
    for package in ("app", "pairfund", "migrations"):
        shutil.copytree(ROOT / package, folder / package)
    server = Server(f"sqlite:///{folder / 'pairfund.db'}", folder)
    server.environment["PYTHONPATH"] = str(folder)
    with server:
        earlier = Round(server)
        server.stop()
        with (folder / "pairfund/core/methods/__init__.py").open("a") as methods:
            methods.write(METHOD)
        settings = folder / "app/services/round_settings.py"
        declared = '    motto: Title = "Vote!"\n    contact:'
        settings.write_text(settings.read_text().replace("    contact:", declared))
        server.start()
        yield server, earlier


def test_a_new_method_is_offered_and_runs_to_a_result(extended):
    server, _ = extended
    assert "One ring" in admin(server).get("/organizer/new?kind=panel").text
    round = Round(server, method="ring")
    assert "One ring" in Visitor(server, round.link).page.text
    assert "Question 1 of about 6" in voting(server, round.agents[0].link).page.text
    round.finish()
    assert len(round.close()["selected"]) == 2
    assert "each project with the next" in Visitor(server, f"/results/{round.id}").page.text


def test_a_new_setting_is_checked_stored_shown_logged_and_copied(extended):
    server, earlier = extended
    assert ok(earlier.get())["motto"] == "Vote!"
    refused(earlier.patch("", {"motto": " "}), 422, field="motto")
    ok(earlier.patch("", {"motto": "Have your say"}))
    assert ok(earlier.agents[0].get())["motto"] == "Have your say"
    assert "Have your say" in ok(earlier.get("/log"))["items"][-1]["detail"]
    copy = Caller(server, ADMIN_TOKEN).post(f"/rounds/{earlier.id}/copy")
    assert ok(copy, 201)["motto"] == "Have your say"
