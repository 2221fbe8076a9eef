from typing import Literal

from pydantic import BaseModel, Field

from app.services.files.schemas import ImportReport, ProjectImportOptions
from app.services.projects.schemas import ListChanges


class ElectionImportOptions(ProjectImportOptions):
    """`replace` also deletes the rounds for which the file has no project."""

    budgets: str | None = Field(
        default=None,
        description="The table of budgets, as text: a line such as `Old Town;50000` or "
        "`Old Town;small;8000` for each round. It may instead be the workbook's sheet `Budgets`. "
        "A round that exists needs none.",
    )


class ImportedBallot(BaseModel):
    round: str | None = Field(description="Its id. Null for a new round in a dry run.")
    title: str
    district: str | None
    action: Literal["new", "changed", "unchanged", "removed", "kept"] = Field(
        description="A round that is `kept` has no project in the file."
    )
    budget: str | None
    old_budget: str | None = Field(description="Null unless the import changes it.")
    projects: int = Field(description="After the import, without those that are withdrawn.")
    total_cost: str
    uncontested: bool = Field(description="It would ask nothing, since all that can fit does.")
    questions: int = Field(description="How many a voter would get in it.")
    changes: ListChanges


class ElectionImport(ImportReport):
    ballots: list[ImportedBallot]
    digest: str = Field(description="Send it as `previewed`, to store only these changes.")
