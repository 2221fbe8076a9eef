from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.services.schemas.fields import Reason

TableKind = Literal["csv", "xlsx", "json"]
Table = Literal["results", "judgments", "estimates"]


class ImportOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    dry_run: bool = Field(default=False, description="Check and report, and store nothing.")
    column: list[str] = Field(
        default=[], description="`ROLE=HEADER`, for each column that is not recognised."
    )
    where: list[str] = Field(default=[], description="`HEADER=VALUE` keeps the matching rows.")
    locale: str | None = Field(default=None, description="How numbers are written, as in `de`.")
    encoding: str | None = Field(default=None, description="Such as `cp1250`.")
    sheet: str | None = Field(default=None, description="A workbook's sheet, by name.")


class AgentImportOptions(ImportOptions):
    codes: bool = Field(default=False, description="Also make a short code to print for each.")


class JudgmentImportOptions(ImportOptions):
    repeats: Literal["refuse", "last", "separate"] = Field(
        default="refuse",
        description="For an agent's second answer to a pair: refuse the file, count the last "
        "one, or count it as another agent's.",
    )
    reason: Reason | None = None


class PabulibMeta(BaseModel):
    """What Pabulib asks about an election and a round does not hold."""

    model_config = ConfigDict(extra="forbid")

    country: str | None = None
    unit: str | None = Field(default=None, description="The city or organization.")
    instance: str | None = Field(default=None, description="The edition, such as its year.")


class BundleFile(BaseModel):
    """A bundle's outline. The manual's page on recounts gives each section's fields."""

    format: str
    version: int
    digest: str
    settings: dict[str, Any]
    projects: list[dict[str, Any]]
    withdrawals: list[dict[str, Any]]
    voids: list[dict[str, Any]]
    conflicts: list[dict[str, Any]]
    stages: list[dict[str, Any]]
    estimates: list[dict[str, Any]]
    judgments: list[dict[str, Any]]
    result: dict[str, Any]
