"""PostgreSQL connections that survive a pooler, a failover and being dropped while idle.

Nothing may outlive a transaction on the server (no plain SET, session lock or temporary table),
because a pooler gives the next transaction another session.
"""

from contextlib import suppress
from typing import Any

import psycopg
from psycopg.pq import ExecStatus
from sqlalchemy import URL, Connection, Engine, create_engine, event, false
from sqlalchemy.engine import ExceptionContext

from app.db.tables import attempts

# A query about all of an election's rounds is long and quick, and compiling it would take seconds.
_NO_JIT = b"; SET LOCAL jit = off"
_READ = b"BEGIN ISOLATION LEVEL REPEATABLE READ" + _NO_JIT
_WRITE = b"BEGIN ISOLATION LEVEL READ COMMITTED" + _NO_JIT


def create(url: URL, wait_seconds: int, **options: Any) -> Engine:
    defaults = {
        "connect_timeout": 5,
        "tcp_user_timeout": wait_seconds * 1000,
        # A firewall forgets a silent connection, and tells neither end.
        "keepalives_idle": wait_seconds,
        "keepalives_interval": 5,
    }
    engine = create_engine(
        url,
        max_overflow=0,
        isolation_level="READ COMMITTED",
        # A cluster made without a locale is SQL_ASCII, and would hand over text as bytes.
        client_encoding="utf8",
        connect_args={name: value for name, value in defaults.items() if name not in url.query},
        **options,
    )
    event.listen(engine, "connect", _prepare_only_without_a_pooler)
    event.listen(engine, "handle_error", _reconnect_if_read_only)
    event.listen(engine, "checkin", _close_if_read_only)
    return engine


def begin(connection: Connection, *, write: bool) -> None:
    """Send BEGIN now. The driver would wait for the first statement.

    So a dead connection shows while nothing has been done on it, without the cost of a ping.
    """
    statement = _WRITE if write else _READ
    driver: Any = connection.connection.driver_connection
    with suppress(psycopg.OperationalError):
        if driver.pgconn.exec_(statement).status == ExecStatus.COMMAND_OK:
            return
    # When SQLAlchemy meets the failure itself, it renews every connection in the pool.
    connection.exec_driver_sql(statement.decode())


def require_writable(connection: Connection) -> None:
    """Raise if the server is read-only, by making a write that changes nothing."""
    connection.execute(attempts.delete().where(false()))


def _prepare_only_without_a_pooler(driver: psycopg.Connection[Any], record: Any) -> None:
    # A prepared statement stays in one session. A pooler greets with an invented process id.
    serving = driver.execute("SELECT pg_backend_pid()").fetchone()
    driver.rollback()
    record.info["pooled"] = serving != (driver.info.backend_pid,)
    if record.info["pooled"]:
        driver.prepare_threshold = None


def _reconnect_if_read_only(context: ExceptionContext) -> None:
    """Drop a connection that proves read-only.

    After a failover, only a new connection reaches the new primary. Leaving in mid-transaction also
    makes a pooler close its own connection to the old one.
    """
    if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True


def _close_if_read_only(driver: psycopg.Connection[Any] | None, record: Any) -> None:
    """Close a connection whose server is read-only.

    One that served a read during an outage would refuse a write after it.
    """
    # A pooler repeats what some earlier session reported.
    if driver is None or driver.closed or record.info["pooled"]:
        return
    reported = driver.pgconn.parameter_status
    if b"on" in (reported(b"default_transaction_read_only"), reported(b"in_hot_standby")):
        record.invalidate()
