from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

TableKind = Literal["csv", "xlsx", "json"]
Table = Literal["results", "judgments", "estimates", "favourites"]


class PabulibMeta(BaseModel):
    """What Pabulib asks about an election and a round does not hold."""

    model_config = ConfigDict(extra="forbid")

    country: str | None = None
    unit: str | None = Field(default=None, description="The city or organization.")
    instance: str | None = Field(default=None, description="The edition, such as its year.")
