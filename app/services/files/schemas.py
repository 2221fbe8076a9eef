from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.services.agents.schemas import ChangedAgent, Invitation, MissingAgent
from app.services.inputs.fields import Name, Note, Reason
from app.services.projects.schemas import ListChanges, Project, ProjectName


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


class ProjectImportOptions(ImportOptions):
    existing: Literal["refuse", "update", "replace"] = Field(
        default="refuse",
        description="For a project that the round has: refuse the file, or update the project. "
        "`replace` also removes the projects that the file lacks.",
    )
    previewed: str | None = Field(
        default=None,
        description="A dry run's `changes.digest`. If an update would now differ, it gets 409.",
    )


class AgentImportOptions(ImportOptions):
    codes: bool = Field(default=False, description="Also make a short code to print for each.")
    remove_missing: bool = Field(
        default=False,
        description="Remove from a draft, or void in an open round, everyone who is `missing`.",
    )


class JudgmentImportOptions(ImportOptions):
    repeats: Literal["refuse", "first", "last", "separate"] = Field(
        default="refuse",
        description="For an agent's second answer to a pair: refuse the file, count the first "
        "or the last one, or count it as another agent's. For a paper ballot of someone who "
        "voted online from a personal queue, `refuse` and `first` count the online one.",
    )
    another_batch: Name | None = Field(
        default=None,
        description="To count a file that reads the same as an earlier one, give this batch a "
        "name. The file counts once under each name.",
    )
    reason: Reason | None = None


class ImportReport(BaseModel):
    dry_run: bool = Field(description="If true, nothing was stored.")
    imported: int
    headers: list[str]
    columns: dict[str, str] = Field(description="The header that each role was read from.")
    notes: list[Note] = Field(description="Everything that was ignored or assumed.")


class ImportedAnswer(BaseModel):
    line: int
    agent: str | None
    left: str
    right: str
    probability: float | None


class ImportedProject(ProjectName):
    answers: int = Field(description="How many of the file's rows compare it.")
    favourites: int = Field(description="How many of the ballots that count mark it.")


class JudgmentImport(ImportReport):
    batch: int | None = Field(description="Null in a dry run.")
    same_as_batch: int | None = Field(description="In a dry run: it would be refused as a repeat.")
    voted_online: list[str] = Field(description="Those in the file who have an online ballot too.")
    voted_on_paper: list[str] = Field(
        default=[], description="Those in the file who have a whole paper ballot already."
    )
    with_favourites: int = Field(default=0, description="How many ballots' favourites count.")
    first_rows: list[ImportedAnswer] = Field(default=[], description="Up to 10, as they were read.")
    projects: list[ImportedProject] = Field(default=[], description="Those that the file names.")


class Batch(BaseModel):
    """One import of judgments."""

    id: int
    label: str | None = Field(description="What was given as `another_batch`.")
    judgments: int
    voided: bool
    created_at: datetime


class AgentImport(ImportReport):
    """`imported`, `names` and `items` are about the people who are new."""

    names: list[str]
    items: list[Invitation] = Field(description="Empty in a dry run.")
    changed: list[ChangedAgent]
    unchanged: int
    missing: list[MissingAgent] = Field(description="On the roll so far, and not in the file.")
    removed: int = Field(description="How many of the missing were removed or voided.")


class ProjectImport(ImportReport):
    items: list[Project]
    changes: ListChanges | None = Field(default=None, description="Null under `existing=refuse`.")
