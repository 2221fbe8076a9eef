"""A limit on every request's body, and protective headers on every response."""

from contextlib import AsyncExitStack

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.uploads import UploadQueue
from pairfund import limits
from pairfund.errors import TooLarge

_FORM_BYTES = 2**16
_FILE_PATHS = ("/import", "/image", "/logo", "/attachments")
_ZIP_PATHS = ("/images/import", "/attachments/import")
# A response that sets one of these keeps its own.
_HEADERS = {
    b"cache-control": b"no-store",
    b"content-security-policy": b"default-src 'none'; frame-ancestors 'none'",
    b"referrer-policy": b"no-referrer",
    b"x-content-type-options": b"nosniff",
}


class Guards:
    """Starlette's own body limit answers in plain text; this one raises our error."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self._uploads = UploadQueue()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        upload_limit = _upload_limit(scope["method"], scope["path"])
        stated = upload_limit or limits.JSON_BYTES
        limit = stated + (_form_allowance(scope["path"]) if upload_limit else 0)
        declared = int(dict(scope["headers"]).get(b"content-length", 0))
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            if declared <= limit:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
            cause = "The body is above the limit of {most} MiB."
            raise TooLarge("body_too_large", cause, most=stated >> 20)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = {name for name, _ in message["headers"]}
                extra = [header for header in _HEADERS.items() if header[0] not in own]
                message["headers"] = [*message["headers"], *extra]
            await send(message)

        if upload_limit is None:
            return await self.app(scope, receive_within_limit, send_with_headers)
        async with AsyncExitStack() as request_end:
            in_turn = self._uploads.in_turn(receive_within_limit, request_end)
            await self.app(scope, in_turn, send_with_headers)


def _upload_limit(method: str, path: str) -> int | None:
    """Return the limit on the request's file, or None if it brings none."""
    has_file = path.endswith(_FILE_PATHS) or (method == "PUT" and "/attachments/" in path)
    if method not in ("POST", "PUT") or not has_file:
        return None
    if not path.startswith(("/organizer/", "/api/v1/rounds/")):
        return None
    return limits.ZIP_BYTES if path.endswith(_ZIP_PATHS) else limits.FILE_BYTES


def _form_allowance(path: str) -> int:
    """Return the room that a page's form needs beside its file."""
    if not path.startswith("/organizer/"):
        return 0
    # A page sends a previewed table back in base 64.
    return _FORM_BYTES if path.endswith(_ZIP_PATHS) else limits.FILE_BYTES // 2
