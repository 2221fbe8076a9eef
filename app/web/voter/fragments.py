"""Pieces of a question's page that many voters see alike, rendered once.

A piece is found by all that it is made from, so a correction needs no clearing and no worker can
hold a stale one.
"""

from collections.abc import Callable
from hashlib import blake2b

from markupsafe import Markup
from pydantic import BaseModel

_MOST_PIECES = 2048

_kept: dict[bytes, Markup] = {}


def cached(*ingredients: object, caller: Callable[[], Markup]) -> Markup:
    """For `{% call cached(…) %}`. Nothing that is one voter's own belongs inside."""
    named = [it.model_dump_json() if isinstance(it, BaseModel) else it for it in ingredients]
    key = blake2b(repr(named).encode(), digest_size=16).digest()
    if (piece := _kept.get(key)) is None:
        if len(_kept) >= _MOST_PIECES:
            _kept.clear()
        piece = _kept[key] = caller()
    return piece
