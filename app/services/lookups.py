"""Small questions about a round that a page asks and the API does not."""

from sqlalchemy import BigInteger, func, literal, select

from app import limits
from app.core.constraints import categories_of
from app.db.tables import actions, agents, credentials, projects
from app.errors import InvalidInput
from app.services.access import Organizer
from app.services.projects import describe, find_project
from app.services.round_rows import load_round
from app.services.runtime import Runtime
from app.services.schemas.projects import Project
from app.text import clean_text


def get_project(runtime: Runtime, organizer: Organizer, key: str) -> Project:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        return describe(round, find_project(connection, round, key))


def list_categories(runtime: Runtime, organizer: Organizer) -> list[str]:
    """The names that a spending cap can have."""
    used = select(projects.c.category).filter_by(round_id=organizer.round_id).distinct()
    with runtime.db.read() as connection:
        return sorted({name for text in connection.scalars(used) for name in categories_of(text)})


def search_agents(runtime: Runtime, organizer: Organizer, text: str, limit: int) -> list[int]:
    """The ids of the first agents who have `text` in their name, or as their id."""
    try:
        text = clean_text(text, limits.NAME_LENGTH)
    except ValueError as error:
        raise InvalidInput("invalid_input", f"search: {error}.", field="search") from None
    matches = agents.c.name.icontains(text, autoescape=True)
    if text.isdecimal() and len(text) < 19:
        matches |= agents.c.id == literal(int(text), BigInteger)
    query = select(agents.c.id).where(agents.c.round_id == organizer.round_id, matches)
    with runtime.db.read() as connection:
        return list(connection.scalars(query.order_by(agents.c.id).limit(limit)))


def times_logged(runtime: Runtime, organizer: Organizer, action: str) -> int:
    logged = actions.c.round_id == organizer.round_id, actions.c.action == action
    with runtime.db.read() as connection:
        return connection.execute(select(func.count()).where(*logged)).scalar_one()


def has_open_link(runtime: Runtime, organizer: Organizer) -> bool:
    link = select(credentials.c.kind).filter_by(kind="open_link", round_id=organizer.round_id)
    with runtime.db.read() as connection:
        return connection.scalar(link) is not None
