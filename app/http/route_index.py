"""Finding a request's route without trying each of several hundred in turn."""

from copy import copy
from functools import cached_property, lru_cache

from starlette.routing import BaseRoute, Route, Router
from starlette.types import Receive, Scope, Send

# A path's segments, with None for each that no route spells out, such as an id.
_Shape = tuple[str | None, ...]

_DEEPEST = 12


class RouteIndex:
    """Hands a request to a copy of the router that has only the routes that could match it.

    They keep their order, and the router still decides, so no answer changes. Routes must be added
    before the first request.
    """

    def __init__(self, router: Router) -> None:
        self._router = router
        self._for_shape = lru_cache(maxsize=2048)(self._narrowed)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope.get("root_path"):
            return await self._router.app(scope, receive, send)
        # Links are made from the whole router.
        scope.setdefault("router", self._router)
        await self.router_for(scope["path"]).app(scope, receive, send)

    def router_for(self, path: str) -> Router:
        words = self._words
        return self._for_shape(tuple(part if part in words else None for part in _segments(path)))

    @cached_property
    def _patterns(self) -> list[tuple[BaseRoute, _Shape]]:
        return [(route, _pattern(route)) for route in self._router.routes]

    @cached_property
    def _words(self) -> set[str | None]:
        return {part for _, pattern in self._patterns for part in pattern}

    def _narrowed(self, shape: _Shape) -> Router:
        router = copy(self._router)
        router.routes = [
            route
            for route, pattern in self._patterns
            if len(pattern) <= len(shape)
            and all(own in (None, given) for own, given in zip(pattern, shape, strict=False))
        ]
        return router


def _segments(path: str) -> list[str]:
    # The router also tries a path without its last slashes, and its patterns end in `$`.
    return path.rstrip("/\n").split("/", _DEEPEST)[:_DEEPEST]


def _pattern(route: BaseRoute) -> _Shape:
    """Return how a path must start to match the route, with None for a segment that may vary."""
    if not isinstance(route, Route):
        return ()
    pattern = []
    for part in _segments(route.path):
        if ":path}" in part:
            break
        pattern.append(None if "{" in part else part)
    return tuple(pattern)
