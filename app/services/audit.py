"""Logging what was done to a round, by whom and why."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, Row, exists, func, select

from app import clock
from app.db.locks import lock_round
from app.db.tables import actions
from app.services.runtime import Runtime
from pairfund.errors import Unavailable, WrongState
from pairfund.messages import Message

_LAST_ENTRY = "last_log_entry"

# Under `unless_overtaken`: a round's id, and the id of its latest log entry.
_expected: ContextVar[tuple[int, int | None] | None] = ContextVar("expected_log", default=None)


class Overtaken(WrongState):
    """Something was done to a round between reading it and writing to it."""


class Actor(str):
    """The API's word for who acts, such as "organizer", which also knows their account."""

    staff: dict[str, str]

    def __new__(cls, word: str, *, name: str, email: str, role: str) -> Self:
        self = super().__new__(cls, word)
        self.staff = {"name": name, "email": email, "role": role}
        return self


def log(
    connection: Connection,
    round_id: int,
    actor: str,
    action: str,
    *,
    detail: str | None = None,
    reason: str | None = None,
    agent_id: int | None = None,
    old: Mapping[str, Any] | None = None,
    new: Mapping[str, Any] | None = None,
) -> None:
    """Add an entry to the round's log.

    Each field of `new` that differs from `old` is logged with both values. A voter's details may
    go only there and in `reason`, and only with an `agent_id`, so that erasing names finds them.
    """
    entry = {"round_id": round_id, "action": action, "created_at": clock.now()}
    detail = detail.to_json() if isinstance(detail, Message) else detail
    about = {
        **_by(actor),
        "detail": detail,
        "reason": reason,
        "agent_id": agent_id,
        "changes": _changes(old or {}, new or {}) or None,
    }
    connection.execute(actions.insert(), entry | about)
    connection.info[_LAST_ENTRY] = entry


def log_each(
    connection: Connection,
    round_id: int,
    actor: str,
    action: str,
    agents: Sequence[tuple[int, Mapping[str, Any], Mapping[str, Any]]],
    *,
    reason: str | None,
) -> None:
    """Log one action about many agents at once. Each comes as an id, `old` and `new`."""
    entry = {"round_id": round_id, "action": action, "created_at": clock.now()}
    same = entry | _by(actor) | {"reason": reason}
    rows = [
        same | {"agent_id": id, "changes": _changes(old, new) or None} for id, old, new in agents
    ]
    if rows:
        connection.execute(actions.insert(), rows)
        connection.info[_LAST_ENTRY] = entry


def _by(actor: str) -> dict[str, Any]:
    return {"actor": str(actor), "staff": actor.staff if isinstance(actor, Actor) else None}


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Any]:
    return [
        to_jsonable_python({"field": field, "old": old.get(field), "new": value})
        for field, value in new.items()
        if value != old.get(field)
    ]


def detail_of(entry: Row[Any]) -> str | None:
    """Return an entry's detail. A failure to open has a message, or text up to release 0.2.0."""
    is_message = entry.action == "fail_to_open" and entry.detail.startswith("{")
    return Message.from_json(entry.detail) if is_message else entry.detail


@contextmanager
def unless_overtaken(runtime: Runtime, round_id: int) -> Iterator[None]:
    """Let the block's first write to a round raise `Overtaken`, if its log has grown meanwhile.

    So what the block reads before that write, with no lock held, is still true when it writes.
    """
    with runtime.db.read() as connection:
        outside = _expected.set((round_id, _latest_id(connection, round_id)))
    try:
        yield
    finally:
        _expected.reset(outside)


def _require_expected(connection: Connection, round_id: int) -> None:
    if (expected := _expected.get()) and expected[0] == round_id:
        _expected.set(None)
        lock_round(connection, round_id)
        if _latest_id(connection, round_id) != expected[1]:
            message = "Others are changing this round too, so nothing was saved. Try again."
            raise Overtaken("overtaken", message)


def _latest_id(connection: Connection, round_id: int) -> int | None:
    own = select(func.max(actions.c.id)).filter_by(round_id=round_id)
    latest: int | None = connection.scalar(own)
    return latest


@contextmanager
def transaction(runtime: Runtime, round_id: int) -> Iterator[Connection]:
    """Begin a write transaction that succeeds if stored, even when the acknowledgement is lost.

    Its log entry is the proof, so this holds only for a transaction that logs.
    """
    entry = None
    try:
        with runtime.db.write() as connection:
            connection.info.pop(_LAST_ENTRY, None)
            _require_expected(connection, round_id)
            yield connection
            entry = connection.info.pop(_LAST_ENTRY, None)
    except Unavailable:
        if entry is None:
            raise
        with runtime.db.write() as connection:
            # The commit may still be under way, and holds this lock until it ends.
            lock_round(connection, round_id)
            logged = exists().where(*(actions.c[name] == value for name, value in entry.items()))
            stored = connection.scalar(select(logged))
        if not stored:
            raise
