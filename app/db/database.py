"""Connections and transactions, with the same guarantees on SQLite and PostgreSQL."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

from app.db import postgres
from app.db.tables import rounds
from pairfund.errors import InvalidInput, Unavailable

logger = logging.getLogger("pairfund")

WAIT_SECONDS = 30

_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, sqlite3.OperationalError)


class Database:
    def __init__(self, url: str, connections: int = 10) -> None:
        self.url = _parse(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _engine(self.url, connections)
        # SQLite's own wait for the write lock polls with growing sleeps, which starves some
        # writers. This queues a process's threads; the file lock still orders processes.
        self._writer = threading.Lock()
        self._series_resume_at = 0.0

    def read(self) -> AbstractContextManager[Connection]:
        """Begin a transaction that sees one consistent snapshot."""
        return self._transaction(write=False)

    def write(self) -> AbstractContextManager[Connection]:
        """Begin a transaction that is on disk when the block ends.

        It is the only writer on SQLite. On PostgreSQL, `app.db.locks` orders writers.
        """
        return self._transaction(write=True)

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Wrap one write of a long series, so that SQLite's other writers get a turn after it.

        Neither of its locks is fair, so the next write of the series would often win again.
        """
        time.sleep(max(self._series_resume_at - time.monotonic(), 0))
        started = time.monotonic()
        yield
        if self.is_sqlite:
            now = time.monotonic()
            self._series_resume_at = now + min(now - started, 0.1)

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Connection]:
        queued = write and self.is_sqlite
        if queued and not self._writer.acquire(timeout=WAIT_SECONDS):
            raise unavailable(TimeoutError("timed out waiting to write"))
        try:
            # A read commits too: a rollback would make psycopg drop its prepared statements.
            with self._begun(write=write) as connection, connection.begin():
                yield connection
        except _OUTAGES as error:
            raise unavailable(error) from None
        except exc.DBAPIError as error:
            if error.connection_invalidated:
                raise unavailable(error) from None
            raise
        finally:
            if queued:
                self._writer.release()

    def _begun(self, *, write: bool, retry: bool = True) -> Connection:
        """Return a connection whose transaction has begun.

        A connection that was dropped while idle is replaced, and the caller never knows.
        """
        connection = self.engine.connect()
        try:
            if self.is_sqlite:
                _driver(connection).execute("BEGIN IMMEDIATE" if write else "BEGIN")
            else:
                postgres.begin(connection, write=write)
        except BaseException:
            dropped = connection.invalidated
            connection.close()
            if dropped and retry:
                return self._begun(write=write, retry=False)
            raise
        return connection

    def check(self) -> None:
        """Raise `Unavailable` unless the database answers, and PostgreSQL would take a write."""
        with self.read() as connection:
            connection.execute(rounds.select().limit(0))
            if not self.is_sqlite:
                postgres.require_writable(connection)

    def checkpoint(self) -> None:
        """Empty SQLite's write-ahead log, where overwritten values would linger."""
        if self.is_sqlite:
            with self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def purge(self, *tables: Table) -> None:
        """Drop what the database still holds of these tables' deleted and overwritten rows."""
        try:
            if self.is_sqlite:
                self.checkpoint()
                return
            with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as alone:
                alone.exec_driver_sql(f"VACUUM {', '.join(table.name for table in tables)}")
        except _OUTAGES as error:
            raise unavailable(error) from None

    def close(self) -> None:
        self.engine.dispose()


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """Return an INSERT that can take an ON CONFLICT clause."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)  # type: ignore[no-any-return]


def cause_of(error: Exception) -> str:
    """Return the driver's first line, which unlike the later ones quotes no stored value."""
    return str(getattr(error, "orig", None) or error).partition("\n")[0]


def unavailable(error: Exception) -> Unavailable:
    logger.error("database unavailable: %s", cause_of(error))
    message = "The database is not available. Send the same request again shortly."
    return Unavailable("database_unavailable", message, retry_after=2)


def _parse(text: str) -> URL:
    def refuse(cause: str) -> InvalidInput:
        return InvalidInput("bad_setting", "PAIRFUND_DATABASE_URL {cause}.", cause=cause)

    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise refuse("is not a database URL, such as sqlite:///pairfund.db") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise refuse("must name SQLite or PostgreSQL")
    if url.database in (None, "", ":memory:"):
        raise refuse("must name a file: a database in memory would lose every vote")
    return url.set(drivername="sqlite")


def _engine(url: URL, connections: int) -> Engine:
    shared: dict[str, Any] = {
        "pool_timeout": WAIT_SECONDS,
        "hide_parameters": True,
        # The service has more statements than the 500 that SQLAlchemy would keep compiled.
        "query_cache_size": 2000,
        # The connection that was used last has its statements prepared and its pages cached.
        "pool_use_lifo": True,
    }
    if url.get_backend_name() == "postgresql":
        return postgres.create(url, WAIT_SECONDS, pool_size=connections, **shared)
    # Transactions are begun by hand: the driver's own would start too late to protect a read.
    engine = create_engine(
        url,
        pool_size=connections,
        max_overflow=-1,
        connect_args={"isolation_level": None, "timeout": WAIT_SECONDS},
        **shared,
    )
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Workers that switch a new file to WAL together are refused without the usual wait.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    for pragma in ("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
        connection.execute(f"PRAGMA {pragma}")
