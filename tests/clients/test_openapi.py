"""The OpenAPI document keeps every released name, and is safe to generate a client from."""

import json
import re
from pathlib import Path

import pytest
from jsonschema_rs import Draft202012Validator

from app.main import app

RELEASED = sorted(Path(__file__).with_name("released").glob("*.json"))
DOCUMENT = app.openapi()
SCHEMAS = DOCUMENT["components"]["schemas"]


def operations(document):
    return {
        operation["operationId"]: operation | {"address": (method, path)}
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def fields_in(part, document, trail=""):
    """Yield the path to each field that this part of a document leads to, and its schema."""
    if isinstance(part, list):
        for child in part:
            yield from fields_in(child, document, trail)
    elif isinstance(part, dict) and "$ref" in part:
        name = part["$ref"].rpartition("/")[2]
        yield from fields_in(document["components"]["schemas"][name], document, trail)
    elif isinstance(part, dict):
        for name, field in part.get("properties", {}).items():
            yield f"{trail}.{name}", field
            yield from fields_in(field, document, f"{trail}.{name}")
        rest = [child for key, child in part.items() if key not in ("properties", "examples")]
        yield from fields_in(rest, document, trail)


def promises(document):
    found = set()
    for name, schema in document["components"]["schemas"].items():
        found |= {name, *(trail for trail, _ in fields_in(schema, document, name))}
    for id, operation in operations(document).items():
        found.add((id, operation["address"], *operation["tags"]))
        found |= {(id, each["in"], each["name"]) for each in operation.get("parameters", ())}
        parts = {"body": operation.get("requestBody"), **operation["responses"]}
        for name, part in parts.items():
            found |= {(id, trail) for trail, _ in fields_in(part, document, name)}
    return found


def default_of(field):
    """Return the sentence that gives a default. Up to release 0.2.0, the schema gave it instead."""
    if field.get("default") is not None:
        return f"By default, `{json.dumps(field['default'])}`."
    described = re.search(r"By default, `[^`]*`\.", field.get("description", ""))
    return described and described[0]


@pytest.mark.parametrize("release", RELEASED, ids=lambda path: path.stem)
def test_no_released_name_has_gone(release):
    released = promises(json.loads(release.read_text()))
    assert {"NewRound.seed", ("get_queue", "200.comparisons.left.key")} <= released
    assert released - promises(DOCUMENT) == set()


@pytest.mark.parametrize("release", RELEASED, ids=lambda path: path.stem)
def test_released_defaults_still_hold_and_are_described(release):
    old, now = json.loads(release.read_text()), operations(DOCUMENT)
    checked = set()
    for id, operation in operations(old).items():
        fields = dict(fields_in(now[id].get("requestBody"), DOCUMENT))
        for trail, field in fields_in(operation.get("requestBody"), old):
            if (described := default_of(field)) and operation["address"][0] != "patch":
                assert described in fields[trail]["description"], (id, trail)
                checked.add(trail)
    assert ".method" in checked


def test_no_request_has_a_default_that_a_client_would_send():
    for id, operation in operations(DOCUMENT).items():
        for trail, field in fields_in(operation.get("requestBody"), DOCUMENT):
            assert "default" not in field, (id, trail)


def test_a_change_offers_every_setting_and_requires_none():
    change = SCHEMAS["RoundChange"]
    assert {*change["properties"], "election"} == {*SCHEMAS["NewRound"]["properties"], "reason"}
    assert "required" not in change
    assert "By default, `" not in json.dumps(change)


def test_every_example_fits_its_schema():
    examples = [(name, each) for name, s in SCHEMAS.items() for each in s.get("examples", ())]
    assert examples
    for name, example in examples:
        Draft202012Validator(DOCUMENT | {"$ref": f"#/components/schemas/{name}"}).validate(example)


def test_every_operation_has_a_description():
    assert [id for id, each in operations(DOCUMENT).items() if not each.get("description")] == []


def test_every_json_body_has_an_example():
    """Without one, the reference offers to send every field, which a PATCH would store."""
    for id, operation in operations(DOCUMENT).items():
        if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
            name = body["schema"].get("items", body["schema"])["$ref"].rpartition("/")[2]
            assert SCHEMAS[name].get("examples"), id
