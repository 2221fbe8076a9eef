"""The stylesheets, scripts and icon, and responses that a browser may keep."""

import gzip
import hashlib
import re
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response

from pairfund.errors import NotFound

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {p.name: p for p in Path(__file__).with_name("static").iterdir() if p.suffix in _TYPES}
_SWAGGER_UI = Path(str(files("fastapi_offline") / "static"))
_FILES |= {name: _SWAGGER_UI / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}
# Served as one file, so that a browser runs all of them or none.
_JOINED = {"ballot.js": ("pairfund.js", "outbox.js", "fields.js", "ballot.js")}
_COMMENTS_AND_INDENTS = re.compile(rb"^ *//.*\n|^ +", re.MULTILINE)


@cache
def _content(name: str) -> bytes:
    if name not in _JOINED:
        return _FILES[name].read_bytes()
    joined = b"".join(_FILES[part].read_bytes() for part in _JOINED[name])
    return _COMMENTS_AND_INDENTS.sub(b"", joined)


@cache
def asset_url(name: str) -> str:
    """Return an asset's address, which changes with its content and so can be cached for good."""
    return f"/static/{name}?v={_fingerprint(_content(name))}"


def asset_response(request: Request, name: str) -> Response:
    if name not in _FILES:
        raise NotFound("not_found", "There is no such file.")
    response = Response(_content(name), media_type=_TYPES[_FILES[name].suffix])
    return reusable(request, response, "public, max-age=31536000, immutable")


def reusable(request: Request, response: Response, caching: str = "private, no-cache") -> Response:
    """Add an ETag, and compress. Not for a page with a secret, which its packed size can betray."""
    body = bytes(response.body)
    tag = f'W/"{_fingerprint(body)}"'
    headers = {"ETag": tag, "Cache-Control": caching, "Vary": "Accept-Encoding"}
    if tag in request.headers.get("if-none-match", ""):
        # A 304's headers replace the kept ones, and the default policy would block the styles.
        if policy := response.headers.get("Content-Security-Policy"):
            headers["Content-Security-Policy"] = policy
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        response.body = _compressed(body)
        headers |= {"Content-Encoding": "gzip", "Content-Length": str(len(response.body))}
    response.headers.update(headers)
    return response


@lru_cache(maxsize=16)
def _compressed(body: bytes) -> bytes:
    return gzip.compress(body, compresslevel=6)


def _fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
