"""Erasing voters' details from the roll, the log and the imports of an election's rounds."""

import re

from sqlalchemy import Connection, func, null, or_, select

from app.db.tables import (
    actions,
    applicant_columns,
    batches,
    comments,
    idempotency_keys,
    identities,
    mails,
    people,
    rounds,
)
from app.services import audit, idempotency
from app.services.access import roles
from app.services.access.roles import Organizer
from app.services.agents.schemas import Erased
from app.services.ballots.judgment_sources import KEYED
from app.services.comments.stored import erase_private
from app.services.erasing import mail
from app.services.lifecycle.advancing import advance
from app.services.projects import applicants
from app.services.runtime import Runtime
from app.services.stored_round import load_round, locked_round, rounds_of
from pairfund.text import folded

# A person's language goes with their mail, which may still need it.
_PERSONAL = ("external_id", "name", "email", "email_key", "district", "groups", "expertise")
# These actions' reasons account for the round and its projects. Any other may be about a voter.
_ABOUT_THE_ROUND = (
    *("open", "close", "change", "rotate_token", "create_open_link", "erase_names"),
    *("change_project", "remove_project", "correct", "withdraw"),
    *("decline", "award", "lottery", "draw"),
)


def erase_names(runtime: Runtime, organizer: Organizer, reason: str | None) -> Erased:
    """Erase all that names a voter or an applicant. A result mail that waits is still sent."""
    organizer = roles.for_election(runtime, organizer)
    advance(runtime, organizer.round_id)
    with locked_round(runtime, organizer.round_id, "closed") as (connection, round):
        election = round.election_id
        round_ids = connection.scalars(select(rounds.c.id).filter_by(election_id=election)).all()
        audit.log(connection, round.id, organizer.actor, "erase_names", reason=reason)
        _erase_from_log(connection, election, list(round_ids))
        for ballot in rounds_of(connection, round):
            mail.erase_all(connection, ballot)
        waiting = mail.erase_all_but_results(runtime, connection, round)
        own = people.c.election_id == election
        known = [people.c[name].is_not(None) for name in ("name", "email", "external_id")]
        erased = connection.execute(select(func.count()).where(own, or_(*known))).scalar_one()
        connection.execute(people.update().where(own).values(dict.fromkeys(_PERSONAL, null())))
        connection.execute(identities.delete().filter_by(election_id=election))
        idempotency.erase(connection, election)
        for id in round_ids:
            erase_private(connection, load_round(connection, id))
        applicants.erase(connection, round_ids)
        # A file's fingerprint would confirm a guess at the names in it.
        files = batches.c.round_id.in_(round_ids), batches.c.fingerprint != KEYED
        connection.execute(batches.update().where(*files).values(label=None, fingerprint=""))
    runtime.db.purge(
        people, identities, batches, actions, mails, idempotency_keys, comments, applicant_columns
    )
    return Erased(names=erased, mails_waiting=waiting)


def _erase_from_log(connection: Connection, election_id: int, round_ids: list[int]) -> None:
    own = actions.c.round_id.in_(round_ids)
    entries = actions.update().where(own)
    connection.execute(entries.where(actions.c.agent_id.is_not(None)).values(changes=None))
    explained = actions.c.reason.is_not(None)
    others = actions.c.action.not_in(_ABOUT_THE_ROUND)
    connection.execute(entries.where(explained, others).values(reason=None))
    kept = set(connection.scalars(select(actions.c.reason).where(own, explained)))
    for reason in _naming_someone(connection, election_id, kept):
        connection.execute(entries.where(actions.c.reason == reason).values(reason=None))


def _naming_someone(connection: Connection, election_id: int, texts: set[str]) -> set[str]:
    """Return the texts that hold a name or an address of the roll, as whole words.

    Unlike `NameFinder`, it also finds a name in another script that has an ending joined to it.
    It is better to erase a reason too many than to leave a name.
    """
    if not texts:
        return set()
    plain = {text: folded(text) for text in texts}
    joined, found = "\n".join(plain.values()), set[str]()
    roll = select(people.c.name, people.c.email).filter_by(election_id=election_id)
    for row in connection.execute(roll.execution_options(yield_per=10_000)):
        for name in map(folded, filter(None, row)):
            if name in joined:
                # Only these letters end a word, since Chinese puts no space around a name.
                whole = re.compile(f"(?<![a-z0-9]){re.escape(name)}(?![a-z0-9])")
                found.update(text for text in texts if whole.search(plain[text]))
    return found
