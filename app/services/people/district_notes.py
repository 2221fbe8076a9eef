"""Notes on the districts that a list gives an election's people."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import agents
from app.services import districts
from app.services.people.holders import Holder
from app.services.stored_round import StoredRound
from pairfund.formats.parsing.cells import listed
from pairfund.messages import Message
from pairfund.text import folded

_MOST_NAMED = 20


def unknown_districts(
    connection: Connection, round: StoredRound, details: Iterable[Mapping[str, Any]]
) -> list[Message]:
    """Note the districts without a round, since a misspelt one costs its people a ballot."""
    known = districts.names_in(connection, round) if round.is_election else {}
    given = Counter(name for each in details if (name := each.get("district")))
    unknown = {name: count for name, count in given.items() if folded(name) not in known}
    if not (known and unknown):
        return []
    message = (
        "No round is for the district {names}. Its people ({count:,}) get only the ballots that "
        "are for everyone."
    )
    names, count = listed(list(unknown)), sum(unknown.values())
    return [Message("unknown_district", message, names=names, count=count)]


def kept_districts(
    connection: Connection, round: StoredRound, changes: Iterable[tuple[Holder, Mapping[str, Any]]]
) -> list[Message]:
    """Note whom these changes cannot move, because they have voted in their district."""
    moving = {old.person_id: (old, new["district"]) for old, new in changes if new.get("district")}
    if not (round.is_election and moving):
        return []
    ballots = select(agents.c.person_id, agents.c.round_district).distinct()
    used = ballots.where(agents.c.round_id.in_(districts.district_rounds(round)), districts.IN_USE)
    if len(moving) == 1:
        used = used.where(agents.c.person_id.in_(moving))
    message = (
        "Not moved to {wanted}: {who} has voted in {present}, and so keeps that ballot. "
        "To let them vote there instead, void them and invite them anew."
    )
    notes = [
        Message("voted_in_district", message, who=_who(person), present=present, wanted=wanted)
        for id, present in connection.execute(used.order_by(agents.c.person_id))
        if id in moving
        for person, wanted in [moving[id]]
        if folded(wanted) != folded(present)
    ]
    if rest := notes[_MOST_NAMED:]:
        more = Message("more_in_district", "So it is with {count:,} more.", count=len(rest))
        return [*notes[:_MOST_NAMED], more]
    return notes


def _who(person: Holder) -> Message:
    if person.name:
        return Message("named_agent", "{name} (<agent> {id})", name=person.name, id=person.id)
    return Message("numbered_agent", "<agent> {id}", id=person.id)
