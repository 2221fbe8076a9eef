"""Creating an election, changing the settings of all its rounds, and describing it."""

from sqlalchemy import Connection, select

from app.db.tables import IS_ELECTION, rounds
from app.services import audit, idempotency
from app.services.access.roles import Account, Admin, Organizer, Reader
from app.services.elections.schemas import (
    ChangedElection,
    CreatedElection,
    Election,
    ElectionChange,
    ElectionSettings,
    NewElection,
)
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.lifecycle.opening import require_future
from app.services.rounds import configuration, copying
from app.services.rounds.schemas import NewRound, RoundChange, RoundCopy
from app.services.rounds.stored_form import stored_form
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, locked_round, rounds_of


def create_election(
    runtime: Runtime, admin: Admin, new: NewElection, base_url: str, *, example: bool = False
) -> CreatedElection:
    values = stored_form(NewRound.model_construct(**dict(new)), of_election=True)
    require_future(new.closes_at, new.opens_at)
    with runtime.db.write() as connection:
        values |= {"example": example}
        parent = configuration.insert_round(connection, values, as_election=True)
        audit.log(connection, parent.id, admin.actor, "create")
        return describe_created(connection, parent, base_url)


def copy_election(
    runtime: Runtime, copier: Admin | Account, source: Organizer, copy: RoundCopy, base_url: str
) -> CreatedElection:
    with locked_round(runtime, source.round_id, shared=True) as (connection, parent):
        new = copying.store_copy(connection, parent, copier, source.actor, copy)
        return describe_created(connection, new, base_url)


def describe_created(connection: Connection, parent: StoredRound, base_url: str) -> CreatedElection:
    """Describe a new election, and make its first organizer token."""
    token = configuration.new_token(connection, parent.id, base_url)
    created = CreatedElection(**dict(_describe(connection, parent)), **dict(token))
    return idempotency.keep(connection, parent, created)


def change_election(
    runtime: Runtime, organizer: Organizer, change: ElectionChange
) -> ChangedElection:
    given = {name: getattr(change, name) for name in change.model_fields_set}
    changed = configuration.change_round(runtime, organizer, RoundChange.model_construct(**given))
    return ChangedElection(**dict(get_election(runtime, organizer)), notes=changed.notes)


def get_election(runtime: Runtime, reader: Reader) -> Election:
    """Return an election's settings and all its rounds. A public page must choose what to show."""
    with runtime.db.read() as connection:
        return _describe(connection, load_round(connection, reader.round_id))


def list_elections(runtime: Runtime, _admin: Admin, paging: Paging) -> Page[ElectionSettings]:
    with runtime.db.read() as connection:
        parents = select(rounds).where(IS_ELECTION)
        rows, cursor = fetch_page(connection, parents, rounds.c.id, paging)
    return Page(items=[_settings_of(StoredRound.of(row)) for row in rows], next_cursor=cursor)


def _settings_of(parent: StoredRound) -> ElectionSettings:
    return ElectionSettings.model_validate(dict(configuration.settings_of(parent)))


def _describe(connection: Connection, parent: StoredRound) -> Election:
    own = [configuration.settings_of(round) for round in rounds_of(connection, parent)]
    return Election(**dict(_settings_of(parent)), rounds=own)
