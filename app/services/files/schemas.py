from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.services.agents.schemas import Invitation
from app.services.fields import Reason
from app.services.rounds.project_schemas import Project

TableKind = Literal["csv", "xlsx", "json"]
Table = Literal["results", "judgments", "estimates", "favourites"]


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


class ImportReport(BaseModel):
    dry_run: bool = Field(description="If true, nothing was stored.")
    imported: int
    headers: list[str]
    columns: dict[str, str] = Field(description="The header that each role was read from.")
    notes: list[str] = Field(description="Everything that was ignored or assumed.")


class AgentImport(ImportReport):
    names: list[str]
    items: list[Invitation] = Field(description="Empty in a dry run.")


class ProjectImport(ImportReport):
    items: list[Project]
