"""Deleting a round for good, with all its personal data."""

import logging

from sqlalchemy import Connection, Table, select

from app.db.locks import lock_roll, lock_round
from app.db.ownership import delete_owned
from app.db.tables import attachment_files, elections, pictures, projects, rounds
from app.services import audit, districts
from app.services.access.roles import Admin, Organizer
from app.services.projects import attachment_store, picture_store
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    load_round,
    moving_together,
    parent_of,
    require_apart,
)
from pairfund.errors import Forbidden, InvalidInput, WrongState

logger = logging.getLogger("pairfund")


def delete_round(
    runtime: Runtime, organizer: Organizer, admin: Admin | None, confirm: str | None
) -> None:
    """Delete a lone round or a whole election, with its people, or one draft of an election.

    Only the admin may delete one that has opened, and must `confirm` its id.
    """
    with runtime.db.write() as connection:
        # So an answer in flight either commits first, or finds that its token is unknown.
        lock_round(connection, organizer.round_id)
        round = load_round(connection, organizer.round_id)
        _require_authority(round, admin, confirm)
        lock_roll(connection, round.election_id)
        emptied = set[Table]()
        if round.in_election:
            delete_child(connection, round, organizer.actor)
        else:
            # The parent goes last, and takes the election with it.
            for each in reversed(moving_together(connection, round)):
                emptied |= _delete(connection, each)
    # The round's own log is gone, so this is the only record.
    fields = {"round": round.public_id, "state": round.state, "by": organizer.actor}
    logger.info("round deleted", extra={"fields": fields})
    if emptied:
        runtime.db.purge(*emptied)


def delete_child(connection: Connection, round: StoredRound, actor: str) -> None:
    """Delete a round of a locked draft election, and note it in the election's log."""
    _delete(connection, round)
    districts.forget_if_unused(connection, round)
    parent = parent_of(connection, round)
    audit.log(connection, parent.id, actor, "remove_round", detail=round.title)


def _require_authority(round: StoredRound, admin: Admin | None, confirm: str | None) -> None:
    has_opened = round.state != "draft" or round.is_due_to_open
    if has_opened:
        require_apart(round)
    if has_opened and admin is None:
        raise Forbidden("admin_needed", "Only the admin can delete a round that has opened.")
    if has_opened and confirm is None:
        message = "the round has opened, so its ballots would go with it. Give its id to confirm."
        raise WrongState("confirmation_needed", message, at="confirm")
    if confirm not in (None, round.public_id):
        raise InvalidInput("wrong_confirmation", "this is not the round's id.", at="confirm")


def _delete(connection: Connection, round: StoredRound) -> set[Table]:
    shown = connection.scalars(select(projects.c.image).filter_by(round_id=round.id)).all()
    attached = attachment_store.attached(connection, projects.c.round_id == round.id)
    emptied = delete_owned(connection, rounds, "round_id", round.id)
    if not connection.scalar(select(rounds.c.id).filter_by(election_id=round.election_id).limit(1)):
        emptied += delete_owned(connection, elections, "election_id", round.election_id)
    picture_store.drop_unused(connection, [*shown, round.logo])
    attachment_store.drop_unused(connection, attached)
    return {*emptied, pictures, attachment_files}
