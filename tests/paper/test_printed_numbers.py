"""The numbers under which projects are printed."""

import re
import runpy
from contextlib import closing
from pathlib import Path

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations

from app.db.database import Database
from app.services.projects.printed_numbers import numbers_for
from tests.api.test_paper import printed
from tests.client import Round, ok, refused
from tests.in_process import InProcessServer
from tests.web.visitor import Visitor

IDS = ["1", "2", "10", "31"]


def numbered_town(server):
    projects = [{"key": id, "title": f"Project {id}.", "cost": "10"} for id in IDS]
    return Round(server, projects, budget="20", selection="equal_shares", favourites=2)


def key_favourites(round, ballot, *numbers):
    marks = {"answers": [0] * ballot["questions"], "favourites": numbers}
    return round.post(f"/paper/ballots/{ballot['number']}/key", marks)


def favourites(round):
    return {row["key"] for row in round.portfolio()["ranking"] if row["favourites"]}


@pytest.mark.parametrize(
    "expected",
    [
        {"1": 1, "10": 10, "2": 2, "2024017": 2024017},
        {"P1": 1, "P10": 3, "P2": 2},
        {"1": 1, "12a": 2, "3": 3, "pond": 4},
        {"007": 1, "7": 7, "08": 8, "٩": 9, "0": 0, "1" * 16: 2},
    ],
)
def test_a_project_has_its_own_number_and_never_another_projects(expected):
    assert numbers_for(list(expected)) == list(expected.values())


def test_the_towns_numbers_are_printed_and_keyed(sqlite_server):
    round = numbered_town(sqlite_server)
    (ballot,) = printed(round, 1)
    assert {side for pair in ballot["pairs"] for side in pair} == {1, 2, 10, 31}
    staff, home = Visitor(sqlite_server, round.link), f"/organizer/rounds/{round.id}/paper"
    for path in ("/runs/1/print", "/projects"):
        named = set(re.findall(r"#(\d+) Project (\d+)\.", staff.get(home + path).text))
        assert named == {(id, id) for id in IDS}
    assert "Project 31." in staff.get(f"{home}/ballots/{ballot['number']}").text
    refused(key_favourites(round, ballot, 3), 422, "unknown_project")
    ok(key_favourites(round, ballot, 2, 31))
    assert favourites(round) == {"2", "31"}


@pytest.mark.slow
def test_a_round_that_an_earlier_release_printed_for_keeps_its_numbers(tmp_path):
    url = f"sqlite:///{tmp_path}/earlier.db"
    with InProcessServer(url, tmp_path) as server:
        round = numbered_town(server)
        printed(round, 1)
    upgrade_from_before_the_column(url)
    with InProcessServer(url, tmp_path) as server:
        round = Round.resumed(server, round.id, round.token)
        check_numbered_by_position(round)


def upgrade_from_before_the_column(url):
    (path,) = (Path(__file__).parents[2] / "migrations/versions").glob("*_printed_numbers.py")
    with closing(Database(url)) as db, db.write() as connection:
        connection.exec_driver_sql("ALTER TABLE paper_ballots DROP COLUMN numbered_by_position")
        with Operations.context(MigrationContext.configure(connection)):
            runpy.run_path(str(path))["upgrade"]()


def check_numbered_by_position(round):
    (later,) = printed(round, 1)
    layout = ok(round.get("/paper/layout"))["projects"]
    assert {each["number"]: each["card"]["key"] for each in layout} == dict(
        enumerate(sorted(IDS), 1)
    )
    ok(key_favourites(round, later, 2))
    assert favourites(round) == {"10"}
    file = {"content": "winner,loser\n2,1", "params": {"dry_run": True}}
    notes = ok(round.post("/judgments/import", **file), 201)["notes"]
    assert any("'10' is printed as #2" in note for note in notes)
