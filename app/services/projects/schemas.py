import re
from datetime import datetime
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app.services.inputs.fields import (
    Address,
    Amount,
    Caption,
    Category,
    Description,
    Input,
    NewKey,
    Note,
    Noted,
    Page,
    Reason,
    Title,
    Why,
    by_language,
)
from app.services.projects.cards import ProjectCard
from pairfund import limits
from pairfund.text import clean_text


def _web_address(text: str) -> str:
    if not (url := clean_text(text, limits.URL_LENGTH)):
        return url
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    # What stands before an @ looks like the site, and is not.
    if not usable or "@" in parts.netloc or re.search(r"[\s\\]", url):
        raise ValueError("must be a web address, such as https://example.org/park")
    return url


class Translation(Input):
    title: Caption | None = None
    description: Description | None = None
    image_alt: Caption | None = None


Url = Annotated[
    str, Field(json_schema_extra={"maxLength": limits.URL_LENGTH}), AfterValidator(_web_address)
]
Translations = Annotated[
    dict[str, Translation], Field(max_length=limits.TRANSLATIONS), AfterValidator(by_language)
]


class _Details(Input):
    description: Description | None = Field(default=None, description="Markdown.")
    cost: Amount | None = None
    category: Category | None = None
    url: Url | None = Field(default=None, description="Linked to, and never fetched.")
    address: Address | None = None
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    translations: Translations | None = Field(default=None, description="By language code.")
    image_alt: Caption | None = Field(default=None, description="What its picture shows.")


class ProjectChange(_Details):
    """Only the fields sent are changed. Opening freezes `cost` and `category`."""

    title: Title | None = None
    reason: Reason | None = Field(default=None, description="For the organizer's log alone.")


class NewProject(_Details):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"key": "park", "title": "A pocket park", "cost": "1200.50"}]
        }
    )

    key: NewKey
    title: Title


class Withdrawal(Why):
    public_reason: Reason | None = Field(
        default=None, description="Shown to the public, which `reason` never is."
    )


class Project(ProjectCard):
    withdrawn: bool
    public_reason: str | None = Field(description="Why it was withdrawn, as the public is told.")


class ChangedProject(Project, Noted):
    pass


class AddedProjects(Page[Project], Noted):
    pass


class PictureImport(Noted):
    imported: int
    items: list[Project]


class Change(BaseModel):
    field: str = Field(description="Such as `title`, `image` or `translations.de.title`.")
    old: str | None
    new: str | None


class ProjectName(BaseModel):
    key: str
    title: str


class ProjectDifference(ProjectName):
    changes: list[Change]


class ListChanges(BaseModel):
    """How a file differs from a draft's projects."""

    new: list[ProjectName]
    changed: list[ProjectDifference]
    unchanged: int
    missing: list[ProjectName] = Field(description="Not in the file. Only `replace` removes them.")
    removal_notes: list[Note] = Field(description="What else removing those changes.")
    digest: str = Field(description="Send it as `previewed`, to store only these changes.")


class PublicEntry(BaseModel):
    action: Literal["correction", "withdrawal"]
    key: str = Field(description="Empty for a correction of the round's deadline, `closes_at`.")
    title: str = Field(description="The project's title now, or the round's.")
    at: datetime
    changes: list[Change] = Field(description="Of a correction. A picture is given by its id.")
    public_reason: str | None = Field(description="Of a withdrawal.")
