"""Reading a round's log."""

import json
from typing import Any

from sqlalchemy import func, select

from app.db.tables import actions, rounds
from app.services import audit
from app.services.access.roles import Organizer
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.rounds.schemas import Action
from app.services.runtime import Runtime
from app.services.stored_round import load_round


def list_actions(runtime: Runtime, organizer: Organizer, paging: Paging) -> Page[Action]:
    """List a round's log. An election's holds its rounds' too, but opens and closes only once."""
    query = select(actions, rounds.c.public_id).join_from(actions, rounds)
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        own = actions.c.round_id == round.id
        if round.is_election:
            own |= actions.c.action.not_in(("open", "close"))
        query = query.where(rounds.c.election_id == round.election_id, own)
        rows, cursor = fetch_page(connection, query, actions.c.id, paging)
    items = [
        Action(
            round=row.public_id,
            action=row.action,
            actor=row.actor,
            agent=row.agent_id,
            detail=audit.detail_of(row),
            reason=row.reason,
            at=row.created_at,
            staff=row.staff,
            changes=_changes(row),
        )
        for row in rows
    ]
    return Page(items=items, next_cursor=cursor)


def _changes(row: Any) -> Any:
    """Return the values that a log entry changed.

    A correction keeps its changes in its detail, from which the public log reads them.
    """
    return json.loads(row.detail)["changes"] if row.action == "correct" else row.changes or []


def times_logged(runtime: Runtime, organizer: Organizer, action: str) -> int:
    logged = actions.c.round_id == organizer.round_id, actions.c.action == action
    with runtime.db.read() as connection:
        return connection.execute(select(func.count()).where(*logged)).scalar_one()
