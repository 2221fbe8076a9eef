from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.services.inputs.fields import Description, Input

SetAside = Literal["conflict", "voided"]


class CommentChange(Input):
    """Only the fields sent are changed. An empty text or null removes that comment."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"for_panel": "The budget looks thin.", "for_applicant": "Say who does the work."}
            ]
        }
    )

    for_panel: Description | None = Field(default=None, description="Plain text, for the staff.")
    for_applicant: Description | None = Field(
        default=None, description="Plain text, passed on without the agent's name."
    )


class OwnComment(BaseModel):
    key: str
    for_panel: str | None
    for_applicant: str | None


class Comment(OwnComment):
    """One agent's comments on one project, as they wrote them, and what staff made of them."""

    id: int
    agent: int
    name: str | None = Field(description="The agent's.")
    updated_at: datetime
    edited: str | None = Field(description="What the applicant gets in place of `for_applicant`.")
    left_out: bool = Field(description="Whether a manager keeps it from the applicant.")
    changed_since: bool = Field(
        description="Whether the agent has changed `for_applicant` since either was done."
    )
    set_aside: SetAside | None = Field(
        description="Why the agent no longer counts on this project. The applicant gets nothing."
    )
    feedback: str | None = Field(description="What the applicant gets, after all of the above.")


class CommentEdit(Input):
    """Only the fields sent are changed. The agent's own text is kept."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"left_out": True}]})

    edited: Description | None = Field(
        default=None, description="An empty text or null restores the agent's own."
    )
    left_out: bool = False
