"""The OpenAPI document, adjusted so that the clients generated from it are safe to use."""

import json
from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api.examples import EXAMPLES
from app.http.problems import Problem
from app.services.agents.schemas import Invitation
from app.services.files.schemas import ImportReport
from app.services.inputs.fields import Page
from app.services.webhooks import Event

DESCRIPTION = """\
Choose which projects to fund from pairwise comparisons.

A round goes: create it, add projects and agents (its voters), open it, let each agent answer their
queue, close it, and read the portfolio.

The admin token creates rounds and may do all that an organizer may. An organizer token reaches
one round, and an agent token one agent's queue. A closed, public result needs no token.
"""

# In the order in which the reference shows them.
_TAGS = {
    "rounds": "Creating a round, and moving it from draft to open to closed.",
    "elections": "Several rounds, for a city and its districts, with one roll.",
    "projects": "What can be funded.",
    "agents": "The voters, their ways in, and imported ballots.",
    "voting": "What a voter does, with their own token.",
    "comments": "What reviewers write about a project, for the panel and for its applicant.",
    "results": "The portfolio, its evidence, and exports.",
    "receipts": "Finding one's own ballot in a sealed round.",
    "mail": "Invitations and reminders.",
    "paper": "Printing and keying in numbered ballots.",
    "staff": "Who runs a round, and in which role.",
    "operations": "Health and metrics.",
}

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_NOTES = {
    "type": "array",
    "items": {"type": "string"},
    "description": "Present if the query had a parameter that was ignored.",
}
_WEBHOOK = {
    "operationId": "receive_event",
    "summary": "A round has moved on",
    "description": "Sent to the operator's `PAIRFUND_WEBHOOK_URL`, and signed as Standard Webhooks "
    "specifies. Each retry has the same `webhook-id` header.",
    "requestBody": {"content": {"application/json": {"schema": {"$ref": f"{_SCHEMAS}Event"}}}},
    "responses": {"200": {"description": "Any 2xx answer ends the retries."}},
}


class Application(FastAPI):
    def openapi(self) -> Json:
        if self.openapi_schema is None:
            self.openapi_schema = _adjusted(super().openapi())
        return self.openapi_schema


def _adjusted(document: Json) -> Json:
    schemas = document["components"]["schemas"]
    schemas.update(_unreferenced_schemas() | schemas)
    document["tags"] = [{"name": name, "description": text} for name, text in _TAGS.items()]
    document["webhooks"] = {"event": {"post": _WEBHOOK}}
    for name, example in EXAMPLES.items():
        schemas[name].setdefault("examples", [example])
    for schema in schemas.values():
        if "next_cursor" in schema.get("properties", ()):
            schema["properties"].setdefault("notes", _NOTES)
    for methods in document["paths"].values():
        for method, operation in methods.items():
            if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
                body["schema"] = _without_null(body["schema"])
                for name in _names_in(body["schema"], schemas):
                    _remove_defaults(schemas[name], describe=method != "patch")
            for parameter in operation.get("parameters", ()):
                if parameter["in"] == "header":
                    parameter["schema"] = _without_null(parameter["schema"])
            for response in operation["responses"].values():
                _declare_bytes(response)
    return document


def _unreferenced_schemas() -> Json:
    """Return the schemas that FastAPI does not find by itself.

    It would file `Problem` under the wrong media type. The last two are names of release 0.1.0,
    whose routes now answer with more fields, under other names.
    """
    models: list[type[BaseModel]] = [Problem, Event, ImportReport, Page[Invitation]]
    _, found = models_json_schema(
        [(model, "serialization") for model in models], ref_template=_SCHEMAS + "{model}"
    )
    return dict(found["$defs"])


def _without_null(schema: Json) -> Json:
    """Drop "or null" from an optional body or header, on which a generated client crashes."""
    given = [choice for choice in schema.get("anyOf", ()) if choice != {"type": "null"}]
    return given[0] if len(given) == 1 else schema


def _names_in(part: Any, schemas: Json) -> Iterator[str]:
    """Yield the name of each schema that this part of the document leads to."""
    if isinstance(part, list):
        for child in part:
            yield from _names_in(child, schemas)
    elif isinstance(part, dict) and "$ref" in part:
        yield (name := part["$ref"].removeprefix(_SCHEMAS))
        yield from _names_in(schemas[name], schemas)
    elif isinstance(part, dict):
        yield from _names_in(list(part.values()), schemas)


def _remove_defaults(schema: Json, *, describe: bool) -> None:
    """Take the defaults out of a request's schema, and `describe` them in words if they apply.

    Generated clients either send a default that their user never chose, which a PATCH would
    store, or treat a field that has one as required.
    """
    for field in schema.get("properties", {}).values():
        if (default := field.pop("default", None)) is not None and describe:
            sentence = f"By default, `{json.dumps(default)}`."
            field["description"] = f"{field.get('description', '')} {sentence}".lstrip()


def _declare_bytes(response: Json) -> None:
    """List bytes first for a file that may not be text, since generators take the first type."""
    content = response.get("content", {})
    if binary := [t for t in content if not (t.startswith("text/") or t.endswith("json"))]:
        response["content"] = (
            {"application/octet-stream": _BYTES} | content | dict.fromkeys(binary, _BYTES)
        )
