"""Projects as agents see them."""

from collections.abc import Collection
from typing import Any, Self

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Select, bindparam, select

from app.db.tables import projects
from app.services.inputs.paging import Paging, fetch_page
from app.services.stored_round import StoredRound, money
from pairfund import limits
from pairfund.formats.pictures import SIZES

_BATCH_ROWS = 50
_AT_POSITIONS = select(projects).where(
    projects.c.round_id == bindparam("round_id"),
    projects.c.position.in_(bindparam("positions", expanding=True)),
)


class Picture(BaseModel):
    """Each size is a path under the site's address, and needs no token."""

    id: str
    small: str = Field(description="WebP, for a list.")
    medium: str = Field(description="WebP, for a question.")
    large: str = Field(description="WebP, for the project's own page.")
    preview: str = Field(description="JPEG, for the preview of a link.")


class Attachment(BaseModel):
    """A PDF, at `…/projects/{key}/attachments/{name}`."""

    name: str
    size: int = Field(description="In bytes.")
    pages: int


class ProjectCard(BaseModel):
    key: str
    title: str
    description: str | None = Field(description="Markdown.")
    cost: str | None
    category: str | None
    url: str | None
    address: str | None
    latitude: float | None
    longitude: float | None
    translations: dict[str, dict[str, str]] = Field(
        description="By language code, any of `title`, `description` and `image_alt`."
    )
    image: Picture | None
    image_alt: str | None
    attachments: list[Attachment] = Field([], description="Those that the caller may download.")

    def in_language(self, language: str) -> Self:
        """Return the card with whatever is translated. For `pt`, `pt-BR` serves too."""
        codes = self._codes_for(language)
        return self.model_copy(update=self.translations[codes[0]]) if codes else self

    def without_other_languages(self, language: str) -> Self:
        kept = {code: self.translations[code] for code in self._codes_for(language)}
        return self.model_copy(update={"translations": kept})

    def _codes_for(self, language: str) -> list[str]:
        return sorted(code for code in self.translations if code.partition("-")[0] == language)


def cards_at(
    connection: Connection, round: StoredRound, positions: Collection[int]
) -> dict[int, ProjectCard]:
    if not positions:
        return {}
    rows = connection.execute(_AT_POSITIONS, {"round_id": round.id, "positions": list(positions)})
    return {row.position: card_of(round, row) for row in rows}


def fetch_projects(
    connection: Connection, query: Select[*tuple[Any, ...]], paging: Paging
) -> tuple[list[Any], str | None]:
    """Return a page of projects' rows and its cursor. Long descriptions end the page early."""
    rows: list[Any] = []
    text, cursor = 0, paging.cursor
    while True:
        batch = Paging(min(_BATCH_ROWS, paging.limit - len(rows)), cursor)
        found, cursor = fetch_page(connection, query, projects.c.id, batch)
        rows += found
        text += sum(map(text_length, found))
        if cursor is None or len(rows) == paging.limit or text > limits.PAGE_TEXT:
            return rows, cursor


def text_length(project: Any) -> int:
    """Return the length of a row's or a card's descriptions, in all languages."""
    translated = (texts.get("description", "") for texts in (project.translations or {}).values())
    return len(project.description or "") + sum(map(len, translated))


def card_of(round: StoredRound, project: Any) -> ProjectCard:
    return ProjectCard(
        key=project.key,
        title=project.title,
        description=project.description,
        cost=money(round, project.cost),
        category=project.category,
        url=project.url,
        address=project.address,
        latitude=project.latitude,
        longitude=project.longitude,
        translations=project.translations or {},
        image=picture_of(project.image),
        image_alt=project.image_alt,
        attachments=project.attachments or [],
    )


def picture_of(id: str | None) -> Picture | None:
    if id is None:
        return None
    return Picture(id=id, **{name.partition(".")[0]: f"/pictures/{id}/{name}" for name in SIZES})
