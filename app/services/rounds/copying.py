"""A new draft from an earlier round, for another district or year."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select

from app.db.locks import lock_pictures
from app.db.tables import memberships, projects
from app.services import audit
from app.services.access.roles import Account, Admin, Organizer
from app.services.inputs.fields import email_key
from app.services.projects import search
from app.services.rounds import configuration, translating
from app.services.rounds.schemas import CreatedRound, RoundCopy
from app.services.rounds.stored_form import new_seed
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, locked_round, rounds_of

# What is copied is named, so that a column added later stays behind unless it is a setting.
_BESIDE_SETTINGS = {"decimals", "logo", "example", "sign_in", "sign_in_claim", "voter_id_claim"}
_OF_A_PROJECT = (
    *("key", "title", "description", "cost", "category", "url", "address", "latitude"),
    *("longitude", "translations", "image", "image_alt", "attachments"),
)


def copy_round(
    runtime: Runtime, copier: Admin | Account, source: Organizer, copy: RoundCopy, base_url: str
) -> CreatedRound:
    """Copy a round, without its agents, answers, tokens, dates, seed or withdrawn projects.

    Its staff stay behind too, but a manager who makes the copy manages it.
    """
    with locked_round(runtime, source.round_id, shared=True) as (connection, round):
        new = store_copy(connection, round, copier, source.actor, copy)
        return configuration.describe_created(connection, new, base_url)


def store_copy(
    connection: Connection, round: StoredRound, copier: Admin | Account, actor: str, copy: RoundCopy
) -> StoredRound:
    """Store a copy of a locked round, or of an election with its rounds."""
    # The copy shares the pictures, which must not be dropped as unused meanwhile.
    lock_pictures(connection)
    rows = _projects_of(connection, round, copy)
    values = _values_of(round, rows) | {"title": copy.title or round.title}
    if values["title"] != round.title:
        values["translations"] = translating.without_titles(round.translations)
    new = configuration.insert_round(connection, values, as_election=round.is_election)
    _store_projects(connection, new, rows)
    for ballot in rounds_of(connection, round):
        rows = _projects_of(connection, ballot, copy)
        values = _values_of(ballot, rows)
        if ballot.stored_state != "draft" and ballot.abilities.for_crowds:
            # Opening stored its share of a person's questions, which other projects will change.
            values["questions_per_agent"] = round.questions_per_agent
        child = configuration.insert_into(connection, new, values, ballot.district)
        _store_projects(connection, child, rows)
    if isinstance(copier, Account):
        manager = memberships.insert().values(
            election_id=new.election_id,
            staff_id=copier.id,
            role="manager",
            name=copier.name,
            email=copier.email,
            email_key=email_key(copier.email),
            invited_at=new.created_at,
        )
        connection.execute(manager)
    audit.log(connection, new.id, actor, "copy", detail=round.public_id)
    return new


def _projects_of(connection: Connection, round: StoredRound, copy: RoundCopy) -> Sequence[Any]:
    active = select(*projects.c[_OF_A_PROJECT]).where(
        projects.c.round_id == round.id, projects.c.withdrawn.is_(None)
    )
    return connection.execute(active.order_by(projects.c.id)).all() if copy.projects else []


def _values_of(round: StoredRound, rows: Sequence[Any]) -> dict[str, Any]:
    keys = {row.key for row in rows}
    groups = ([key for key in group if key in keys] for group in round.exclusive_groups)
    values = round.settings | round.model_dump(include=_BESIDE_SETTINGS)
    return values | {
        "opens_at": None,
        "closes_at": None,
        "exclusive_groups": [group for group in groups if len(group) > 1],
        "seed": new_seed(),
    }


def _store_projects(connection: Connection, round: StoredRound, rows: Sequence[Any]) -> None:
    if rows:
        connection.execute(
            projects.insert(), [{**row._mapping, "round_id": round.id} for row in rows]
        )
        search.index(connection, projects.c.round_id == round.id)
