"""The awards object: what is funded once the decisions that followed a count are applied."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

DecisionKind = Literal["decline", "award", "lottery", "draw"]
Basis = Literal["count", "reserve", "lottery", "decision"]
Outcome = Literal[Basis, "declined", "awaiting_draw", "lost_lottery"]


class Decision(BaseModel):
    """A decision as it is published. A field that its kind does not use is null."""

    kind: DecisionKind
    key: str | None = Field(default=None, description="Of a decline or an award.")
    amount: str | None = Field(default=None, description="Of an award. Null for the whole cost.")
    keys: list[str] | None = Field(default=None, description="Of a lottery.")
    seed: str | None = Field(default=None, description="Of a draw.")
    reason: str
    at: datetime


class AppliedDecision(Decision):
    number: int = Field(description="1 for the round's first decision.")
    by: str | None = Field(default=None, description="Who made it. Null except for staff.")
    order: list[str] | None = Field(description="The order that a draw gave.")
    funded: list[str] = Field(description="The projects that gained an award by it.")
    unfunded: list[str] = Field(description="The projects that gave up an award by it.")


class Award(BaseModel):
    key: str
    title: str
    amount: str | None = Field(description="Null for a project without a cost.")
    basis: Basis = Field(description="`reserve` means that a decline made room for it.")


class AwardChange(BaseModel):
    """A project whose outcome now rests on a decision, and not on the count."""

    key: str
    title: str
    cost: str | None
    selected: bool = Field(description="Whether the count selected it.")
    outcome: Outcome = Field(description="The basis of its award, or why it has none.")
    funded: bool
    amount: str | None = Field(description="Null unless it is funded and has a cost.")
    differs: bool = Field(description="Whether its award, or lack of one, is not the count's.")


class Awards(BaseModel):
    items: list[Award] = Field(description="In the order of the ranking.")
    total: str | None = Field(description="Of the awards, if all have an amount.")
    left: str | None = Field(description="What is unspent of the budget, if there is one.")
    decisions: list[AppliedDecision]
    changes: list[AwardChange] = Field(description="In the order of the ranking.")
    awaiting_draw: list[str] = Field(description="A lottery's projects, until it is drawn.")
    digest: str = Field(description="Of the record of decisions. Each decision changes it.")

    def change_of(self, key: str) -> AwardChange | None:
        return next((change for change in self.changes if change.key == key), None)
