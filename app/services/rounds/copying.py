"""A new draft from an earlier round, for another district or year."""

from sqlalchemy import select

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
from app.services.stored_round import locked_round

# What is copied is named, so that a column added later stays behind unless it is a setting.
_BESIDE_SETTINGS = {"decimals", "logo", "example", "sign_in", "sign_in_claim", "voter_id_claim"}
_OF_A_PROJECT = (
    *("key", "title", "description", "cost", "category", "url", "address", "latitude"),
    *("longitude", "translations", "image", "image_alt"),
)


def copy_round(
    runtime: Runtime, copier: Admin | Account, source: Organizer, copy: RoundCopy, base_url: str
) -> CreatedRound:
    """Copy a round, without its agents, answers, tokens, dates, seed or withdrawn projects.

    Its staff stay behind too, but a manager who makes the copy manages it.
    """
    with locked_round(runtime, source.round_id, shared=True) as (connection, round):
        # The copy shares the pictures, which must not be dropped as unused meanwhile.
        lock_pictures(connection)
        active = select(*projects.c[_OF_A_PROJECT]).where(
            projects.c.round_id == round.id, projects.c.withdrawn.is_(None)
        )
        rows = connection.execute(active.order_by(projects.c.id)).all() if copy.projects else []
        keys = {row.key for row in rows}
        groups = ([key for key in group if key in keys] for group in round.exclusive_groups)
        values = round.settings | round.model_dump(include=_BESIDE_SETTINGS)
        values |= {
            "opens_at": None,
            "closes_at": None,
            "title": copy.title or round.title,
            "exclusive_groups": [group for group in groups if len(group) > 1],
            "seed": new_seed(),
        }
        if values["title"] != round.title:
            values["translations"] = translating.without_titles(round.translations)
        new = configuration.insert_round(connection, values)
        if rows:
            copies = [{**row._mapping, "round_id": new.id} for row in rows]
            connection.execute(projects.insert(), copies)
            search.index(connection, projects.c.round_id == new.id)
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
        audit.log(connection, new.id, source.actor, "copy", detail=round.public_id)
        return configuration.describe_created(connection, new, base_url)
