"""A limit on every request's body, and protective headers on every response."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import limits
from app.errors import TooLarge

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

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        limit = _body_limit(scope["method"], scope["path"])
        declared = int(dict(scope["headers"]).get(b"content-length", 0))
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            if declared <= limit:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
            raise TooLarge("body_too_large", f"The body is above the limit of {limit >> 20} MiB.")

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = {name for name, _ in message["headers"]}
                extra = [header for header in _HEADERS.items() if header[0] not in own]
                message["headers"] = [*message["headers"], *extra]
            await send(message)

        await self.app(scope, receive_within_limit, send_with_headers)


def _body_limit(method: str, path: str) -> int:
    if method != "POST" or not path.endswith("/import"):
        return limits.JSON_BYTES
    # A page sends a previewed file back in base 64.
    return limits.FILE_BYTES if path.startswith("/api/") else limits.FILE_BYTES * 3 // 2
