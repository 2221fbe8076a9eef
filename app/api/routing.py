"""Routers whose JSON bodies are read strictly, and whose errors are in the OpenAPI document.

Every route notes unknown query parameters, and a POST that answers 201 takes an idempotency key.
"""

import asyncio
import json
from collections.abc import AsyncGenerator, Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from app.api import retries, unknown_parameters
from app.http.context import authorization_of, runtime_of
from app.http.problems import MEDIA_TYPE
from app.services.access import roles
from pairfund import limits
from pairfund.errors import InvalidInput, TooLarge

PREFIX = "/api/v1"

_SMALL_BODY_BYTES = 16 * 2**10

# `parameters.Token` reads it. Declared so, it costs the busiest routes no validation.
_WHICH_ROUND = {
    "parameters": [
        {
            "name": "round",
            "in": "query",
            "required": False,
            "schema": {"type": "string"},
            "description": "Which ballot, by its round's id. A person with one may leave it out.",
        }
    ]
}

_ERRORS = {
    401: "The token is missing or unknown.",
    403: "The token does not reach this.",
    404: "There is no such thing.",
    409: "The round's state does not allow it.",
    413: "The body is too large.",
    422: "The input is invalid, and nothing was changed.",
    429: "Too many attempts; see Retry-After.",
    503: "The database is away, or a long count is under way; see Retry-After.",
}


def errors(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _ERRORS[status], "content": content} for status in statuses}


def api_router(tag: str) -> APIRouter:
    # The prefix is the router's own, so that logs and metrics see whole routes.
    return APIRouter(
        prefix=PREFIX,
        tags=[tag],
        route_class=_StrictRoute,
        responses=errors(*_ERRORS),
        strict_content_type=False,
        generate_unique_id_function=lambda route: route.name,
    )


def _is_about_a_ballot(path: str) -> bool:
    own = path.removeprefix(PREFIX)
    return f"{own}/".startswith("/me/") and own not in ("/me/ballots", "/me/district")


class _StrictRoute(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        if options.get("status_code") == 201 and "POST" in options["methods"]:
            endpoint = retries.with_idempotency_key(endpoint)
        if _is_about_a_ballot(path):
            options["openapi_extra"] = (options.get("openapi_extra") or {}) | _WHICH_ROUND
        super().__init__(path, endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_strictly(request: Request) -> Response:
            strict = _StrictRequest(request.scope, request.receive)
            if self.body_field and len(await strict.body()) > _SMALL_BODY_BYTES:
                # FastAPI validates on the event loop, where a long list would stop every request.
                return await run_in_threadpool(lambda: asyncio.run(handle(strict)))
            return await handle(strict)

        return unknown_parameters.noting(self, handle_strictly)


class _StrictRequest(Request):
    async def stream(self) -> AsyncGenerator[bytes, None]:
        """FastAPI reads a body before it checks the token, so a stranger could fill our memory."""
        size, limit = 0, limits.ANONYMOUS_JSON_BYTES
        async for chunk in super().stream():
            if size <= limit < size + len(chunk):
                bearer = authorization_of(self)
                if not bearer.token:
                    message = "A body above {most} KiB needs a token."
                    raise TooLarge("body_too_large", message, most=limit >> 10)
                await run_in_threadpool(roles.identify, runtime_of(self), bearer)
            size += len(chunk)
            yield chunk

    async def json(self) -> Any:
        body = await self.body()
        if _has_too_many_values(body):
            message = "JSON may hold {most:,} values."
            raise TooLarge("too_many_values", message, at="body", most=limits.JSON_VALUES)
        try:
            document = json.loads(body.decode("utf-8-sig"), object_pairs_hook=_object)
        except RecursionError:
            raise _too_deep() from None
        except ValueError as error:
            cause = error if isinstance(error, json.JSONDecodeError) else "bad UTF-8 or number"
            message = "this is not JSON ({cause})."
            raise InvalidInput("invalid_json", message, at="body", cause=cause) from None
        level = [document]
        for _ in range(limits.JSON_DEPTH + 1):
            level = [child for value in level for child in _children(value)]
            if not level:
                return document
        raise _too_deep()


def _has_too_many_values(body: bytes) -> bool:
    """Counted before parsing: a two-byte value can take a kilobyte once parsed and refused."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    # A member has at most two strings.
    if unescaped.count(b'"') > 4 * limits.JSON_VALUES:
        return True
    outside_strings = b"".join(unescaped.split(b'"')[::2])
    return sum(map(outside_strings.count, (b",", b"[", b"{"))) > limits.JSON_VALUES


def _object(members: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in members:
        if name in found:
            message = "this field appears twice in one object."
            raise InvalidInput("duplicate_field", message, at=name[:100], field=name)
        found[name] = value
    return found


def _children(value: object) -> Any:
    if isinstance(value, dict):
        return value.values()
    return value if isinstance(value, list) else ()


def _too_deep() -> InvalidInput:
    message = "JSON may nest {most} levels deep."
    return InvalidInput("too_deep", message, at="body", most=limits.JSON_DEPTH)
