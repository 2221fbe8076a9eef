"""The OpenAPI document."""

from typing import Any

from fastapi import FastAPI

from app.http.problems import Problem

DESCRIPTION = """\
Choose which projects to fund from pairwise comparisons.

The admin token creates rounds and may do all that an organizer may. An organizer token reaches
one round, and an agent token one agent's queue. A closed, public result needs no token.
"""


class Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Adds `Problem`, which FastAPI would file under the wrong media type."""
        document = super().openapi()
        problem = Problem.model_json_schema(
            ref_template="#/components/schemas/{model}", mode="serialization"
        )
        document["components"]["schemas"].update(problem.pop("$defs"), Problem=problem)
        return document
