"""Tokens, printable codes, and the links that carry them. Only hashes are stored."""

import hashlib
import secrets
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, or_, select

from app import clock
from app.db.tables import credentials
from pairfund.typed_codes import ALPHABET, grouped, ungrouped

Kind = Literal[
    # The admin token, and the sign-in link that the server prints.
    "admin",
    "console",
    # A round's.
    "organizer",
    "open_link",
    # A person's: their invitation and code, a token got by typing the code or signing in, the link
    # in a mail and in one that they asked for, and a link for another device.
    "agent",
    "code",
    "session",
    "mailed",
    "requested",
    "device",
    # What a cookie holds in place of any of those; see `access.sessions`.
    "visit",
    "browser",
    # An account's: a session, the mark of a browser that its owner has used, and a reset link.
    "staff",
    "known",
    "reset",
]
AGENT_KINDS: tuple[Kind, ...] = ("agent", "session", "mailed", "requested", "device")
SESSIONS: tuple[Kind, ...] = ("visit", "browser")

_CODE_LENGTH = 12

# About the row of `credentials` in the enclosing query.
UNEXPIRED = or_(
    credentials.c.expires_at.is_(None),
    credentials.c.expires_at > bindparam("now", callable_=clock.now),
)


def new_token() -> str:
    """Return 160 random bits, in characters that survive any mail program or spreadsheet."""
    return f"pf{secrets.token_hex(20)}"


def hash_token(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def credential(
    secret: str, kind: Kind, round_id: int | None = None, *, person_id: int | None = None
) -> dict[str, Any]:
    return {
        "hash": hash_token(secret),
        "kind": kind,
        "round_id": round_id,
        "person_id": person_id,
        "created_at": clock.now(),
    }


def is_stored(connection: Connection, secret: str) -> bool:
    found = connection.scalar(select(credentials.c.kind).filter_by(hash=hash_token(secret)))
    return found is not None


def keep_visit(connection: Connection, session_hash: bytes) -> None:
    """Mark a session that has changed something, so that no mail scanner's can push it out."""
    connection.execute(credentials.update().filter_by(hash=session_hash).values(kind="browser"))


def has_open_link(connection: Connection, round_id: int) -> bool:
    link = select(credentials.c.kind).filter_by(kind="open_link", round_id=round_id)
    return connection.scalar(link) is not None


def replace_token(connection: Connection, kind: Kind, round_id: int | None = None) -> str:
    """Make the one token of its kind, for a round or for the installation."""
    revoke(connection, kind, round_id)
    token = new_token()
    connection.execute(credentials.insert(), credential(token, kind, round_id))
    return token


def revoke(connection: Connection, kind: Kind, round_id: int | None = None) -> None:
    connection.execute(
        credentials.delete().where(credentials.c.kind == kind, credentials.c.round_id == round_id)
    )


def new_code() -> str:
    """Return 55 random bits and a check character, as `7K3M-9QXA-2BHF`."""
    bits = secrets.randbits(5 * (_CODE_LENGTH - 1))
    body = "".join(ALPHABET[bits >> 5 * place & 31] for place in range(_CODE_LENGTH - 1))
    return grouped(body + _check_character(body))


def read_code(typed: str) -> str | None:
    """Return the code as it was printed, or None if it has a typing mistake."""
    code = ungrouped(typed)
    if len(code) != _CODE_LENGTH or not set(code) <= set(ALPHABET):
        return None
    return grouped(code) if code[-1] == _check_character(code[:-1]) else None


def _check_character(body: str) -> str:
    """Return a five-bit CRC, which catches any one wrong character or swap of neighbours."""
    remainder = 0
    for character in body:
        remainder = (remainder ^ ALPHABET.index(character)) << 1
        if remainder & 32:
            remainder ^= 0b100101
    return ALPHABET[remainder]


def voting_link(base_url: str, token: str) -> str:
    return f"{base_url}/v/{token}"


def joining_link(base_url: str, token: str) -> str:
    return f"{base_url}/join/{token}"


def sign_in_link(base_url: str, token: str) -> str:
    return f"{base_url}/signin/{token}"


def staff_link(base_url: str, token: str) -> str:
    return f"{base_url}/account/invitation/{token}"


def reset_link(base_url: str, token: str) -> str:
    return f"{base_url}/account/reset/{token}"


def unsubscribe_link(base_url: str, token: str) -> str:
    return f"{base_url}/unsubscribe/{token}"
