from pydantic import ConfigDict

from app.services.fields import Amount, Category, Description, Input, Key, Title
from app.services.voting.schemas import ProjectCard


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


class Project(ProjectCard):
    withdrawn: bool
