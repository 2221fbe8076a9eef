"""Serving the site under a path, such as `/budget`."""

from collections.abc import Iterable
from urllib.parse import quote, unquote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_OPENAPI = "/openapi.json"


def root_of(scope: Scope) -> str:
    """Return the path under which the site lives, as links spell it.

    It is empty at a host's top.
    """
    root: str = scope.get("app_root_path", "")
    return root


class Mounting:
    """Takes the site's path off a request, unless the proxy has done so.

    Everything inside sees the same paths wherever the site lives, and links start with `root_of`.
    """

    def __init__(self, app: ASGIApp, *, base_url: str | None, routes: Iterable[str]) -> None:
        self.app = app
        self.root = unquote(urlsplit(base_url or "").path)
        self.areas = {area_of(path) for path in (*routes, _OPENAPI)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        # uvicorn puts its --root-path in front of whatever arrives.
        given = scope.get("root_path", "")
        root = self.root or unquote(given).rstrip("/")
        path = self._within(root, _below(given, scope["path"]) or scope["path"])
        # In place, because the page about a crash is made further out.
        scope.update(path=path, root_path="", app_root_path=quote(root))
        if path == _OPENAPI:
            # FastAPI makes the document's `servers` from this.
            scope.update(path=root_of(scope) + path, root_path=root_of(scope))
        elif path != "/" and path.endswith("/"):
            send = _redirecting_within(root_of(scope), send)
        await self.app(scope, receive, send)

    def _within(self, root: str, path: str) -> str:
        rest = _below(root, path)
        # A site at /vote has pages at /vote/vote/…, which a proxy may shorten to /vote/….
        if rest is None or (area_of(path) in self.areas and area_of(rest) not in self.areas):
            return path
        return rest


def area_of(path: str) -> str:
    return path.removeprefix("/").partition("/")[0]


def _below(root: str, path: str) -> str | None:
    if root and f"{path}/".startswith(f"{root}/"):
        return path.removeprefix(root) or "/"
    return None


def _redirecting_within(root: str, send: Send) -> Send:
    """Wrap `send`, so that a redirect stays within the site.

    The router's redirect from a trailing slash knows neither the root nor the public host.
    """

    async def send_corrected(message: Message) -> None:
        if message["type"] == "http.response.start" and message["status"] == 307:
            headers = MutableHeaders(scope=message)
            target = urlsplit(headers["location"])._replace(scheme="", netloc="")
            headers["location"] = root + target.geturl()
        await send(message)

    return send_corrected
