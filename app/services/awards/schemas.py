from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.services.inputs.fields import Amount, Input, Key, Line, Name, Noted, Reason
from pairfund import limits
from pairfund.count.awards import AppliedDecision, Award, Awards, DecisionKind, Outcome
from pairfund.count.decision_record import DecisionRecord

# The adapters reach the library's models through this module.
__all__ = ["AppliedDecision", "Award", "Awards", "DecisionRecord"]


class NewDecision(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"kind": "decline", "key": "trees", "reason": "The site was sold."}]
        }
    )

    kind: DecisionKind
    reason: Reason = Field(description="Published with the result, and never erased.")
    key: Key | None = Field(default=None, description="For `decline` and `award`.")
    amount: Amount | None = Field(default=None, description="For an `award` of part of the cost.")
    keys: Annotated[list[Key], Field(max_length=limits.PROJECTS)] | None = Field(
        default=None, description="For `lottery`."
    )
    seed: Line | None = Field(
        default=None, description="For `draw`: one line of text, made in public after the list."
    )
    name: Name | None = Field(
        default=None, description="Who decided, since a token names nobody. For staff only."
    )
    after: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="How many decisions you know of. If there are others, 409."
    )


class RecordedDecision(AppliedDecision, Noted):
    pass


class Feedback(BaseModel):
    key: str
    title: str
    cost: str | None
    funded: bool
    amount: str | None = Field(description="Null unless it is funded and has a cost.")
    outcome: Outcome | Literal["withdrawn"] = Field(description="What settled it, either way.")
    selected: bool = Field(description="Whether the count selected it.")
    comments: list[str] = Field(description="For the applicant, as plain text.")
    applicant: dict[str, str] = Field(description="The other columns of its imported row.")
    mentions: list[str] = Field(
        description="For staff: reviewers and other projects that the comments seem to name."
    )
