"""Rate limits per address and minute, kept in the database so that all workers share them."""

import ipaddress
from typing import Literal

from sqlalchemy import Connection, select

from app import clock
from app.db.database import upsert
from app.db.tables import attempts
from pairfund.errors import RateLimited

SignInStep = Literal["sso_start", "sso_return", "sso_logout"]
Kind = Literal["token", "code", "join", "link", "password", "account", "district"] | SignInStep
# Guesses at one account are counted from everywhere, and over this many minutes.
_ACCOUNT_MINUTES = 15


def check(connection: Connection, kind: Kind, address: str, limit: int) -> None:
    """Raise `RateLimited` if the address has used up this minute's attempts."""
    used = connection.scalar(select(attempts.c.used).filter_by(**_key(kind, address)))
    if used is not None and used >= limit:
        raise _limited(kind)


def spend(connection: Connection, kind: Kind, address: str, limit: int, cost: int = 1) -> None:
    """Use `cost` attempts, or raise `RateLimited` if none is left.

    The row stays locked until the commit, so attempts that arrive together take turns.
    """
    key = _key(kind, address)
    used = connection.execute(
        upsert(connection, attempts)
        .values(**key, used=cost)
        .on_conflict_do_update(index_elements=list(key), set_={"used": attempts.c.used + cost})
        .returning(attempts.c.used)
    ).scalar_one()
    if used - cost >= limit:
        raise _limited(kind)
    if used == cost:
        connection.execute(attempts.delete().where(attempts.c.minute < _minute() - 1))


def refund(connection: Connection, kind: Kind, address: str) -> None:
    """Give back an attempt that proved right."""
    spent = attempts.update().filter_by(**_key(kind, address)).where(attempts.c.used > 0)
    connection.execute(spent.values(used=attempts.c.used - 1))


def _minute() -> int:
    return int(clock.now().timestamp() // 60)


def _key(kind: Kind, address: str) -> dict[str, int | str]:
    if kind == "account":
        return {"minute": _last_minute_for_account(), "kind": kind, "address": address}
    if kind == "district":
        return {"minute": _minute(), "kind": kind, "address": address}
    return {"minute": _minute(), "kind": kind, "address": _subscriber(address)}


def _last_minute_for_account() -> int:
    return (_minute() // _ACCOUNT_MINUTES + 1) * _ACCOUNT_MINUTES - 1


def _subscriber(address: str) -> str:
    """Return what an address is limited as. One subscriber holds a whole IPv6 /64."""
    try:
        parsed = ipaddress.ip_address(address)
    except ValueError:
        return "unknown"
    if isinstance(parsed, ipaddress.IPv6Address):
        return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
    return str(parsed)


def _limited(kind: Kind) -> RateLimited:
    if kind == "account":
        wait = _last_minute_for_account() + 1 - _minute()
        message = (
            "Too many wrong passwords were tried for this address. Try again in {wait} min, use a "
            "browser in which you have signed in before, or reset your password."
        )
        return RateLimited("rate_limited", message, retry_after=60 * wait, wait=wait)
    wait = 60 - int(clock.now().timestamp() % 60)
    if kind == "district":
        message = "The district has been changed too often. Try again in {wait} seconds."
        return RateLimited("rate_limited", message, retry_after=wait, wait=wait)
    message = "Too many attempts from this address. Try again in {wait} seconds."
    return RateLimited("rate_limited", message, retry_after=wait, wait=wait)
