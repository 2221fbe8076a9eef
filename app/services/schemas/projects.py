from pydantic import BaseModel, ConfigDict, Field

from app.services.schemas.fields import Amount, Category, Description, Input, Key, Title


class ProjectChange(Input):
    """Only the fields sent are changed."""

    title: Title | None = None
    description: Description | None = None
    cost: Amount | None = None
    category: Category | None = None


class NewProject(ProjectChange):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"key": "park", "title": "A pocket park", "cost": "1200.50"}]
        }
    )

    key: Key
    title: Title


class ProjectCard(BaseModel):
    key: str
    title: str
    description: str | None
    cost: str | None
    category: str | None


class Project(ProjectCard):
    withdrawn: bool


class ImportReport(BaseModel):
    dry_run: bool = Field(description="If true, nothing was stored.")
    imported: int
    headers: list[str]
    columns: dict[str, str] = Field(description="The header that each role was read from.")
    notes: list[str] = Field(description="Everything that was ignored or assumed.")


class ProjectImport(ImportReport):
    items: list[Project]
