"""Sessions. A cookie holds a session's secret, so that the server can end it.

A session that came from a link or token has that as its `parent`, and is deleted with it.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, select

from app import clock
from app.db.locks import lock_agent
from app.db.tables import credentials
from app.services import tokens
from app.services.access import roles
from app.services.access.roles import Bearer, Identity
from app.services.runtime import Runtime

# For one person or token, and for each kind apart.
MOST_KEPT = 100
# On a shared device. `parts.shared_question` gives it in words.
IDLE_LIMIT = timedelta(minutes=5)
_ALMOST_IDLE = timedelta(minutes=1)


def identify_link(runtime: Runtime, link: Bearer) -> Identity:
    """Return whose link or token this is. A session is neither, so none can make another."""
    identity = roles.identify(runtime, replace(link, in_cookie=False))
    if identity.is_session:
        raise roles.invalid_token()
    return identity


def start(runtime: Runtime, token: str, held: str | None, *, by_hand: bool) -> str:
    """Return a session for a token that `identify_link` has accepted.

    `held` is the session that the browser has in that place. It stays if it came from the same
    token, so that open tabs go on working, and otherwise ends. A session that was not begun
    `by_hand` may be a mail scanner's. It is only a `visit` until it changes something, and visits
    push out no other session.
    """
    secret = tokens.new_token()
    row = tokens.credential(secret, "browser" if by_hand else "visit")
    with runtime.db.write() as connection:
        if roles.is_configured_admin_token(runtime, token):
            (_, row["hash"]), row["parent"] = roles.hashes_of(runtime, secret), None
        else:
            row |= _inherited(connection, token)
        if held:
            own = _sessions(runtime, [held])
            same = select(credentials.c.kind).filter_by(parent=row["parent"]).where(*own)
            if connection.scalar(same.where(tokens.UNEXPIRED)):
                return held
            connection.execute(credentials.delete().where(*own))
        store(connection, row, "person_id" if row["person_id"] else "parent")
    return secret


def make_device_link(runtime: Runtime, session: Bearer, base_url: str) -> str:
    """Make a link to a voter's ballot. It outlasts this session, but not the link behind it."""
    token = tokens.new_token()
    with runtime.db.write() as connection:
        row = tokens.credential(token, "device") | _inherited(connection, session.token or "")
        store(connection, row, "person_id")
    return tokens.voting_link(base_url, token)


def keep(runtime: Runtime, secret: str) -> None:
    """Mark a session as a person's, now that it has sent a form."""
    visit = credentials.c.hash.in_(roles.hashes_of(runtime, secret)), credentials.c.kind == "visit"
    with runtime.db.read() as connection:
        found = connection.scalar(select(credentials.c.hash).where(*visit))
    if found:
        with runtime.db.write() as connection:
            tokens.keep_visit(connection, found)


def limit_idle_time(runtime: Runtime, secrets: Sequence[str], *, limited: bool) -> None:
    """Make these sessions expire after the idle limit from now, or never. None is revived."""
    if secrets:
        live = credentials.update().where(*_sessions(runtime, secrets), tokens.UNEXPIRED)
        with runtime.db.write() as connection:
            connection.execute(
                live.values(expires_at=clock.now() + IDLE_LIMIT if limited else None)
            )


def is_in_use(runtime: Runtime, secrets: Sequence[str]) -> bool:
    """Return whether any of these limited sessions is still far from its idle limit."""
    recent = credentials.c.expires_at > clock.now() + _ALMOST_IDLE
    with runtime.db.read() as connection:
        query = select(credentials.c.kind).where(*_sessions(runtime, secrets), recent)
        return connection.scalar(query) is not None


def end(runtime: Runtime, secrets: Sequence[str]) -> None:
    """End these sessions. A cookie from before sessions holds a link's token, which stays."""
    if secrets:
        with runtime.db.write() as connection:
            connection.execute(credentials.delete().where(*_sessions(runtime, secrets)))


def store(connection: Connection, row: dict[str, Any], owner: str) -> None:
    """Store a credential. Past the limit, the oldest of its kind with the same `owner` goes."""
    # An expression, or SQLite might search the index on kinds, which holds the whole roll.
    kind = credentials.c.kind.concat("") if row[owner] else credentials.c.kind
    alike = select(credentials.c.hash).where(
        credentials.c[owner] == row[owner], kind == row["kind"]
    )
    oldest = alike.order_by(credentials.c.created_at.desc()).offset(MOST_KEPT - 1)
    connection.execute(credentials.delete().where(credentials.c.hash.in_(oldest)))
    connection.execute(credentials.insert(), row)


def _sessions(runtime: Runtime, secrets: Sequence[str]) -> list[Any]:
    hashes = [each for secret in secrets for each in roles.hashes_of(runtime, secret)]
    return [credentials.c.hash.in_(hashes), credentials.c.kind.in_((*tokens.SESSIONS, "staff"))]


def _inherited(connection: Connection, token: str) -> dict[str, Any]:
    """Return the columns of a credential made from this one.

    The locks keep it from being revoked.
    """
    token_hash = tokens.hash_token(token)
    lock_agent(connection, token_hash)
    stored = select(credentials).filter_by(hash=token_hash)
    source = connection.execute(stored.with_for_update(read=True, key_share=True)).first()
    if source is None:
        raise roles.invalid_token()
    parent = source.parent or source.hash
    return {"parent": parent, "person_id": source.person_id, "round_id": source.round_id}
