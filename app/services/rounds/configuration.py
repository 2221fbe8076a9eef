"""Creating a round, changing its settings, and describing it."""

import json
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from app import clock
from app.db.tables import IS_ELECTION, elections, memberships, rounds
from app.services import audit, districts, idempotency, jobs, outbox, tokens
from app.services.access.permissions import Role
from app.services.access.roles import Account, Admin, Organizer, Reader
from app.services.budgets import affordability, categories
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.lifecycle.advancing import advance, changing_round
from app.services.lifecycle.opening import require_future
from app.services.round_settings import Presentation
from app.services.rounds import inheritance, translating
from app.services.rounds.progress import progress_of
from app.services.rounds.schemas import (
    ChangedRound,
    CreatedRound,
    NewRound,
    OrganizerToken,
    Round,
    RoundChange,
    RoundSettings,
)
from app.services.rounds.stored_form import merged, notes_on_amounts, rescale_costs, stored_form
from app.services.runtime import Runtime
from app.services.stored_round import (
    ELECTION_PREFIX,
    StoredRound,
    columns_of,
    load_round,
    locked_round,
    money,
    read_round,
    rounds_of,
    update_round,
)
from pairfund import limits
from pairfund.errors import InvalidInput, Unavailable, WrongState
from pairfund.messages import Message

_CHANGEABLE = {
    "open": {*Presentation.model_fields, "closes_at"},
    "closed": {*Presentation.model_fields},
}


def create_round(
    runtime: Runtime, admin: Admin, new: NewRound, base_url: str, *, example: bool = False
) -> CreatedRound:
    if new.district:
        raise inheritance.needs_election()
    values = stored_form(new)
    require_future(new.closes_at, new.opens_at)
    with runtime.db.write() as connection:
        round = insert_round(connection, values | {"example": example})
        audit.log(connection, round.id, admin.actor, "create")
        return describe_created(connection, round, base_url, notes_on_amounts(new, round.decimals))


def add_round(runtime: Runtime, election: Organizer, new: NewRound, base_url: str) -> CreatedRound:
    """Add a round to a draft election. A sealed round seals the whole election."""
    with locked_round(runtime, election.round_id, "draft") as (connection, parent):
        notes = []
        if new.sealed and not parent.sealed:
            inheritance.seal_all(connection, parent)
            old, now = {"sealed": False}, {"sealed": True}
            about: dict[str, Any] = {"detail": json.dumps(now), "old": old, "new": now}
            audit.log(connection, parent.id, election.actor, "change", **about)
            notes.append(Message("election_sealed", "All rounds of the election are now sealed."))
        round = insert_child(connection, load_round(connection, parent.id), new, election.actor)
        notes += notes_on_amounts(new, round.decimals)
        return describe_created(connection, round, base_url, notes)


def insert_child(
    connection: Connection, parent: StoredRound, new: NewRound, actor: str
) -> StoredRound:
    """Store a round of a locked draft election, with its settings wherever `new` gives none."""
    given = {name: getattr(new, name) for name in new.model_fields_set}
    given = {k: v for k, v in given.items() if v is not None or k not in inheritance.FIXED}
    inheritance.require_same(parent, given)
    inherited = translating.without_titles(parent.translations)
    given["translations"] = inherited | {
        language: inherited.get(language, {}) | texts
        for language, texts in new.translations.items()
    }
    values = stored_form(merged(settings_of(parent), {"seed": None} | given))
    values |= {"example": parent.example, "logo": parent.logo}
    round = insert_into(connection, parent, values, new.district)
    audit.log(connection, round.id, actor, "create")
    return round


def insert_into(
    connection: Connection, parent: StoredRound, values: dict[str, Any], district: str | None
) -> StoredRound:
    """Store a round of an election, and give the people whose round it is a ballot in it."""
    present = select(func.count()).where(rounds.c.election_id == parent.election_id)
    if connection.execute(present).scalar_one() > limits.ROUNDS_PER_ELECTION:
        message = "An election holds {most:,} rounds."
        raise InvalidInput("too_many_rounds", message, most=limits.ROUNDS_PER_ELECTION)
    place = {"election_id": parent.election_id, "election": parent.public_id}
    place["district"] = districts.spelling(connection, parent, district)
    round = _insert(connection, values | place)
    districts.fill_round(connection, parent, round)
    return round


def insert_round(
    connection: Connection, values: dict[str, Any], *, as_election: bool = False
) -> StoredRound:
    """Store a new election with one round: a lone one, or the parent of those to come."""
    public_id = f"{ELECTION_PREFIX}{secrets.token_hex(6)}"
    new = elections.insert().values(public_id=public_id, created_at=clock.now())
    place: dict[str, Any] = {"election_id": connection.scalar(new.returning(elections.c.id))}
    if as_election:
        place |= {"public_id": public_id, "election": public_id}
    round = _insert(connection, values | place)
    if round.opens_at:
        jobs.schedule(connection, "advance", round.id, at=round.opens_at)
    return round


def _insert(connection: Connection, values: dict[str, Any]) -> StoredRound:
    identity = {"public_id": f"r{secrets.token_hex(6)}", "created_at": clock.now()}
    new = rounds.insert().values(columns_of(identity | values)).returning(rounds)
    return StoredRound.of(connection.execute(new).one())


def describe_created(
    connection: Connection, round: StoredRound, base_url: str, notes: Sequence[Message] = ()
) -> CreatedRound:
    """Describe a new round, and make its first organizer token."""
    token = new_token(connection, round.id, base_url)
    created = CreatedRound(**dict(describe(connection, round)), **dict(token), notes=list(notes))
    return idempotency.keep(connection, round, created)


def change_round(runtime: Runtime, organizer: Organizer, change: RoundChange) -> ChangedRound:
    """Change the settings that are given. An election passes the change on to its rounds."""
    given = {name: getattr(change, name) for name in change.model_fields_set - {"reason"}}
    # Counting a crowd's progress under the lock would hold up its voters.
    with runtime.db.read() as connection:
        earlier = describe(connection, load_round(connection, organizer.round_id))
    with changing_round(runtime, organizer.round_id) as (connection, round):
        before = settings_of(round)
        inheritance.require_allowed(round, given)
        notes = _apply(runtime, connection, round, given)
        for ballot in rounds_of(connection, round):
            _apply(runtime, connection, ballot, inheritance.passed_on(given, ballot))
        after = load_round(connection, round.id)
        notes = notes_on_amounts(change, after.decimals) + notes
        translating.log_change(connection, round, after.translations, organizer, change.reason)
        old = before.model_dump(mode="json")
        new = settings_of(after).model_dump(mode="json", exclude={"translations"})
        if changed := {name: value for name, value in new.items() if value != old[name]}:
            detail = json.dumps(changed, ensure_ascii=False)
            audit.log(
                connection,
                round.id,
                organizer.actor,
                "change",
                detail=detail,
                reason=change.reason,
                old=old,
                new=changed,
            )
        stored = earlier.model_copy(update=dict(settings_of(after)))
    return ChangedRound(**dict(after_change(runtime, organizer, stored)), notes=notes)


def _apply(
    runtime: Runtime, connection: Connection, round: StoredRound, given: dict[str, Any]
) -> list[Message]:
    before = settings_of(round)
    if before.state != "draft" and (frozen := given.keys() - _CHANGEABLE[before.state]):
        field = min(frozen)
        message = "this cannot change, because the round is {state}."
        raise WrongState(f"round_{before.state}", message, at=field, state=before.state)
    require_future(given.get("closes_at"), given.get("opens_at"))
    if before.state == "draft":
        values = stored_form(merged(before, given), round, of_election=round.is_election)
        rescale_costs(connection, round, values["decimals"])
    else:
        values = round.settings | given
    update_round(connection, round.id, **columns_of(values))
    if given.get("district", round.district) != round.district:
        districts.reassign(connection, round, given["district"])
    after = load_round(connection, round.id)
    if not before.public:
        outbox.announce_result(runtime, connection, after)
    notes = []
    if given.keys() & {"budget", "category_caps"}:
        notes += categories.respell(connection, after)
        notes += affordability.stored_cost_notes(connection, after)
    return notes + translating.outdated_notes(round, after)


def after_change(runtime: Runtime, organizer: Organizer, stored: Round) -> Round:
    """Return the round as it is now, or as `stored` if the database has failed since the change.

    Reporting that failure would invite the caller to make the change twice.
    """
    try:
        return get_round(runtime, organizer)
    except Unavailable:
        return stored


def get_round(runtime: Runtime, organizer: Organizer) -> Round:
    advance(runtime, organizer.round_id)
    with runtime.db.read() as connection:
        return describe(connection, load_round(connection, organizer.round_id))


def get_settings(runtime: Runtime, reader: Reader) -> RoundSettings:
    return settings_of(read_round(runtime, reader.round_id))


def list_rounds(runtime: Runtime, _admin: Admin, paging: Paging) -> Page[RoundSettings]:
    with runtime.db.read() as connection:
        rows, cursor = fetch_page(
            connection, select(rounds).where(~IS_ELECTION), rounds.c.id, paging
        )
    return Page(items=[settings_of(StoredRound.of(row)) for row in rows], next_cursor=cursor)


def list_own_rounds(runtime: Runtime, account: Account) -> list[tuple[RoundSettings, Role]]:
    """List the rounds in which an account has a role, each with that role."""
    query = (
        select(rounds, memberships.c.role)
        .join(memberships, memberships.c.election_id == rounds.c.election_id)
        .where(memberships.c.staff_id == account.id)
    )
    with runtime.db.read() as connection:
        rows = connection.execute(query.order_by(rounds.c.id)).all()
    return [(settings_of(StoredRound.of(row)), row.role) for row in rows]


def rotate_organizer_token(
    runtime: Runtime, organizer: Organizer, reason: str | None, base_url: str
) -> OrganizerToken:
    """Replace a token. An election's also ends its rounds', which its holder could have made."""
    with locked_round(runtime, organizer.round_id) as (connection, round):
        for ballot in rounds_of(connection, round):
            tokens.revoke(connection, "organizer", ballot.id)
        audit.log(connection, round.id, organizer.actor, "rotate_token", reason=reason)
        return new_token(connection, round.id, base_url)


def settings_of(round: StoredRound) -> RoundSettings:
    state = round.state
    shown = {
        "id": round.public_id,
        "state": state,
        "awaits_paper": round.awaits_paper,
        "schedule": round.schedule,
        "budget": money(round, round.budget),
        "category_caps": {name: money(round, cap) for name, cap in round.category_caps.items()},
        "closed_at": round.closed_at or (round.closes_at if state == "closed" else None),
    }
    return RoundSettings.model_validate(vars(round) | shown)


def describe(connection: Connection, round: StoredRound) -> Round:
    return Round(
        **dict(settings_of(round)),
        progress=progress_of(connection, round),
        has_open_link=tokens.has_open_link(connection, round.id),
    )


def new_token(connection: Connection, round_id: int, base_url: str) -> OrganizerToken:
    token = tokens.replace_token(connection, "organizer", round_id)
    return OrganizerToken(
        organizer_token=token, organizer_link=tokens.sign_in_link(base_url, token)
    )
