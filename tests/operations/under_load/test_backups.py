"""Backups taken under load with the manual's own commands, and restored."""

import os
import re
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from app.db.backup import copy_database
from app.db.database import Database
from app.db.migrate import migrate
from pairfund.errors import InvalidInput
from tests.client import Round
from tests.in_process import InProcessServer
from tests.operations.clusters import postgres_programs
from tests.operations.crowds import Crowd, frozen_answers
from tests.recounts import assert_recounts
from tests.servers import PAIRFUND, environment

MANUAL = Path(__file__).parents[3] / "docs/operator/backup-and-upgrade.md"


def run_documented(comment, database_url, folder):
    """Run the manual's lines from this comment to the next."""
    (script,) = re.findall(rf"^# {comment}.*\n((?:[^#`].*\n)+)", MANUAL.read_text(), re.MULTILINE)
    programs = Path(PAIRFUND).parent if "SQLite" in comment else postgres_programs()
    settings = environment(database_url) | {"PATH": f"{programs}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-ec", script], env=settings, cwd=folder, check=True)


def test_a_live_backup_restores_to_a_round_that_goes_on(server, backend, database_url, tmp_path):
    name = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}[backend]
    closed = Round(server)
    closed.finish()
    result = closed.close(), closed.get("/bundle").content
    round = Round(server, projects=12, agents=1000, questions_per_agent=12)
    with Crowd(round, voters=2) as crowd:
        crowd.wait_for_answers()
        before = set(crowd.acknowledged)
        run_documented(f"Back up {name}", server.database_url, tmp_path)
    (tmp_path / "pairfund.db").write_text("What was left of the damaged database.")
    run_documented(f"Restore {name}", database_url, tmp_path)

    with InProcessServer(database_url, tmp_path) as restored:
        newcomer = round.agents[0]
        closed.server = round.server = newcomer.server = restored
        assert (closed.portfolio(), closed.get("/bundle").content) == result
        later = {(newcomer.id, *answer) for answer in newcomer.answer_queue()}
        assert later
        round.close()
        assert before | later <= set(frozen_answers(round)) <= {*crowd.acknowledged, *later}
        assert_recounts(round)


def test_a_backup_is_private_and_a_failed_one_leaves_nothing(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/votes.db")) as database:
        with pytest.raises(InvalidInput, match="no database"):
            copy_database(database, tmp_path / "early.db")
        migrate(database)
        copy_database(database, tmp_path / "copy.db")
        for target, cause in [("copy.db", "exists"), ("votes.db", "exists"), ("a/b.db", "Cannot")]:
            with pytest.raises(InvalidInput, match=cause):
                copy_database(database, tmp_path / target)
    (tmp_path / "votes.db").write_text("Not a database. " * 100)
    with pytest.raises(InvalidInput, match="not a database"):
        copy_database(database, tmp_path / "damaged.db")
    with pytest.raises(InvalidInput, match="pg_dump"):
        copy_database(Database("postgresql:///votes"), tmp_path / "other.db")
    assert {file.name for file in tmp_path.iterdir()} == {"votes.db", "copy.db"}
    assert (tmp_path / "copy.db").stat().st_mode & 0o077 == 0
