import shutil
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, select, text

from app.db import migrate as migrations
from app.db.database import Database
from app.db.migrate import alembic_config, migrate
from app.db.tables import credentials, metadata
from app.services.access import first_start as startup
from app.services.access import roles as access
from app.services.runtime import Runtime
from app.settings import Settings
from pairfund.errors import PairfundError, Unauthorized, WrongState
from tests.servers import ADMIN_TOKEN, empty_database, environment, free_port

WORKER = """
from app.services import runtime
from app.services.access import first_start as startup
from app.settings import Settings
worker = runtime.Runtime(Settings())
print("imported", flush=True)
input()
startup.prepare(worker)
"""


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as opened:
        yield opened


def constraints(connection):
    """What Alembic's comparison leaves out."""
    found = inspect(connection)
    return {
        table: (
            found.get_pk_constraint(table),
            sorted(found.get_check_constraints(table), key=lambda check: check["name"]),
            found.get_table_options(table),
        )
        for table in metadata.tables
    }


def test_migrations_match_the_models(backend, database, tmp_path_factory):
    migrate(database)
    migrate(database)
    with (
        empty_database(backend, tmp_path_factory.mktemp("models")) as url,
        closing(Database(url)) as modelled,
        modelled.write() as expected,
        database.read() as migrated,
    ):
        context = MigrationContext.configure(migrated, opts={"compare_server_default": True})
        assert compare_metadata(context, metadata) == []
        metadata.create_all(expected)
        assert constraints(migrated) == constraints(expected)


@pytest.mark.slow
def test_workers_prepare_an_empty_database_together(database, database_url):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    settings = environment(database_url, admin_token=None)
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen([sys.executable, "-c", WORKER], env=settings, **pipes)
            )
            for _ in range(3)
        ]
        for worker in workers:
            assert worker.stdout.readline() == "imported\n"
        for worker in workers:
            print(file=worker.stdin, flush=True)
        shown = "".join(worker.communicate()[0] for worker in workers)
    assert [worker.returncode for worker in workers] == [0, 0, 0]
    assert shown.count("Admin token") == 1
    with database.read() as connection:
        assert connection.scalars(select(credentials.c.kind)).all() == ["admin"]


def test_a_token_that_the_setting_replaced_does_not_come_back(database_url, capsys):
    for configured in (None, ADMIN_TOKEN, None):
        settings = Settings(database_url=database_url, admin_token=configured)
        with closing(Runtime(settings)) as runtime:
            startup.prepare(runtime)
    old, new = (line.split()[-1] for line in capsys.readouterr().out.splitlines())
    with closing(runtime):
        access.admin(runtime, access.Bearer(new))
        with pytest.raises(Unauthorized):
            access.admin(runtime, access.Bearer(old))


def test_a_newer_releases_database_is_refused(database):
    migrate(database)
    with database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = 'future'"))
    with pytest.raises(WrongState, match="newer release"):
        migrate(database)


def test_a_migration_that_fails_is_undone_whole(database, tmp_path, monkeypatch):
    migrate(database)
    config = alembic_config()
    head = ScriptDirectory.from_config(config).get_current_head()
    folder = Path(shutil.copytree(config.get_main_option("script_location"), tmp_path / "later"))
    (folder / "versions/broken.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'broken', {head!r}\n"
        "def upgrade():\n    op.drop_table('documents')\n    op.drop_table('missing')\n"
    )
    config.set_main_option("script_location", str(folder))
    monkeypatch.setattr(migrations, "alembic_config", lambda: config)
    with pytest.raises(PairfundError, match="missing"):
        migrate(database)
    with database.read() as connection:
        assert inspect(connection).has_table("documents")
        assert MigrationContext.configure(connection).get_current_revision() == head


def test_a_database_that_cannot_be_used_is_named_in_one_line_without_its_password(tmp_path):
    (tmp_path / "letter.db").write_text("Dear residents, " * 100)
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE rounds (golf)")
    for url in (
        *(f"sqlite:///{tmp_path}/{name}.db" for name in ("letter", "other", "missing/votes")),
        f"postgresql://town:hunter2@127.0.0.1:{free_port()}/votes",
        f"postgresql://town@127.0.0.1:{free_port()}/votes?password=hunter2",
    ):
        with pytest.raises(PairfundError, match="Cannot use the database") as refusal:
            migrate(Database(url))
        assert "\n" not in refusal.value.message
        assert "hunter2" not in refusal.value.message


def test_an_old_sqlite_is_refused_with_advice_before_anything_is_written(tmp_path, monkeypatch):
    with closing(Database(f"sqlite:///{tmp_path}/votes.db")) as database:
        monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
        with pytest.raises(WrongState, match=r"SQLite 3\.34\.1.* 3\.35 or later.*PostgreSQL"):
            migrate(database)
        assert not list(tmp_path.iterdir())
        monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 35, 0))
        migrate(database)


def test_commits_are_durable(database):
    with database.write() as connection:
        if database.is_sqlite:
            full = 2
            assert connection.scalar(text("PRAGMA synchronous")) == full
        else:
            assert connection.scalar(text("SHOW synchronous_commit")) != "off"
