"""Noting a query parameter that a route ignores. Refusing it would break released programs."""

import json
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.dependencies.utils import get_flat_params, get_validation_alias
from fastapi.params import Header, Path
from fastapi.routing import APIRoute

from app.services.inputs.fields import Page
from pairfund.messages import Message

NOTE_HEADER = "Pairfund-Note"

_MOST_NAMES = 5
_LONGEST_NAME = 40

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def noting(route: APIRoute, handle: Handler) -> Handler:
    """Wrap a route's handler. The note is a header, and is in `notes` too if the body has them."""
    fields = get_flat_params(route.dependant)
    # The fields of a model of query parameters are not marked as `Query`.
    known = [get_validation_alias(f) for f in fields if not isinstance(f.field_info, Path | Header)]
    known += [each["name"] for each in (route.openapi_extra or {}).get("parameters", ())]
    model = route.response_model
    in_body = isinstance(model, type) and (
        issubclass(model, Page) or "notes" in getattr(model, "model_fields", ())
    )

    async def handle_and_note(request: Request) -> Response:
        response = await handle(request)
        if unknown := [name for name in request.query_params if name not in known]:
            note = _note(unknown, known)
            response.headers[NOTE_HEADER] = note
            if in_body:
                _add_to_body(response, note)
        return response

    return handle_and_note


def _note(unknown: list[str], known: list[str]) -> Message:
    return Message(
        "unknown_parameter",
        "Ignored in the query: {unknown}. This call takes {known}.",
        # As JSON, which escapes whatever a header cannot carry.
        unknown=", ".join(json.dumps(name[:_LONGEST_NAME]) for name in unknown[:_MOST_NAMES]),
        known=", ".join(known) or "no parameters",
    )


def _add_to_body(response: Response, note: Message) -> None:
    answer = json.loads(bytes(response.body))
    answer["notes"] = [*answer.get("notes", ()), note]
    response.body = json.dumps(answer, ensure_ascii=False, separators=(",", ":")).encode()
    response.headers["Content-Length"] = str(len(response.body))
