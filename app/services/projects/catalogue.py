"""A round's projects for browsing: searched, filtered, and in an order that favours none."""

from collections.abc import Collection
from dataclasses import dataclass
from hashlib import blake2b
from math import ceil

from sqlalchemy import select

from app.db.tables import projects
from app.services.access.readable import readable
from app.services.access.roles import Reader
from app.services.projects.editing import describe_to
from app.services.projects.schemas import Project
from app.services.projects.search import matching
from app.services.runtime import Runtime
from app.services.stored_round import load_round
from pairfund.core.selection.constraints import categories_of
from pairfund.text import unaccented

PAGE_SIZE = 24

_LISTING = (projects.c.id, projects.c.key, projects.c.category, projects.c.withdrawn)
_BATCH_ROWS = 50


@dataclass(frozen=True)
class Listing:
    """One page of the `found` projects. `total` and `categories` are of all that may be read."""

    projects: list[Project]
    page: int
    pages: int
    found: int
    total: int
    categories: list[str]


def browse(
    runtime: Runtime,
    reader: Reader,
    order: str,
    search: str,
    category: str,
    page: int,
    keys: Collection[str] | None = None,
) -> Listing:
    """Return one page of the projects that match.

    `order` is any text, and decides the shuffle. The round's seed is secret, so it does not.
    Withdrawn projects come last. A page that does not exist gives the nearest that does. With
    `keys`, it is as if the round had only those projects.
    """
    with runtime.db.read() as connection:
        round = load_round(connection, reader.round_id)
        rows = connection.execute(select(*_LISTING).where(readable(round, reader))).all()
        used = {row.category for row in rows}
        hits = matching(connection, round, search, used) if search else {row.id for row in rows}
    if keys is not None:
        wanted = set(keys)
        rows = [row for row in rows if row.key in wanted]
    names = {text: categories_of(text) for text in {row.category for row in rows}}
    found = [
        row for row in rows if (not category or category in names[row.category]) and row.id in hits
    ]
    found.sort(key=lambda row: (row.withdrawn is not None, _place(order, round.id, row.key)))
    pages = max(1, ceil(len(found) / PAGE_SIZE))
    page = min(max(page, 1), pages)
    ids = [row.id for row in found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]]
    with runtime.db.read() as connection:
        whole = select(projects).where(projects.c.round_id == round.id, projects.c.id.in_(ids))
        shown = sorted(connection.execute(whole), key=lambda row: ids.index(row.id))
    return Listing(
        projects=[describe_to(reader, round, row) for row in shown],
        page=page,
        pages=pages,
        found=len(found),
        total=sum(row.withdrawn is None for row in rows),
        categories=sorted(
            {name for parts in names.values() for name in parts if "," not in name},
            key=lambda name: (unaccented(name), name),
        ),
    )


def by_key(
    runtime: Runtime, reader: Reader, keys: Collection[str] | None = None
) -> dict[str, Project]:
    """Return these projects, or all, with their pictures and titles but without descriptions.

    A long list's descriptions can take hundreds of megabytes, so few rows are held at a time.
    """
    query = select(projects)
    if keys is not None:
        query = query.where(projects.c.key.in_(keys))
    with runtime.db.read() as connection:
        round = load_round(connection, reader.round_id)
        query = query.where(readable(round, reader))
        rows = connection.execute(query.execution_options(yield_per=_BATCH_ROWS))
        return {row.key: without_descriptions(describe_to(reader, round, row)) for row in rows}


def without_descriptions(project: Project) -> Project:
    project.description = None
    for texts in project.translations.values():
        texts.pop("description", None)
    return project


def _place(order: str, round_id: int, key: str) -> bytes:
    return blake2b(f"{order}\n{round_id}\n{key}".encode(), digest_size=8).digest()
