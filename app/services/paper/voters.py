"""Whose a paper ballot is.

A set is what one person is handed in an election: the ballots that have one place in one run.
"""

import re
from dataclasses import dataclass
from typing import Any

from sqlalchemy import BigInteger, Connection, literal, select

from app.db.tables import agents, paper_ballots, people
from app.services.access.roles import Organizer
from app.services.agents import placing
from app.services.agents.roster import find_agent
from app.services.inputs.fields import Input, Name, email_key, parse
from app.services.paper.schemas import Keying
from app.services.paper.stored_ballots import find_ballot, in_election_of
from app.services.roll import AGENTS, without_replaced
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, parent_of
from pairfund.errors import InvalidInput, WrongState
from pairfund.typed_codes import ascii_digits


@dataclass(frozen=True)
class PaperVoter:
    """Someone on the roll. `id` is the number on their slip."""

    id: int
    name: str | None
    external_id: str | None
    email: str | None

    @classmethod
    def of(cls, row: Any) -> "PaperVoter":
        return cls(row.id, row.name, row.external_id, row.email)


class _Sought(Input):
    agent: Name


def find_voter(runtime: Runtime, organizer: Organizer, number: int, text: str) -> PaperVoter:
    """Find a ballot's voter: the one person with exactly this name, address, voter id or number.

    Where a text fits several, `#7` is the number and `id 7` the voter id.
    """
    text = parse(_Sought, {"agent": text}).agent
    named = (people.c.name == text) | (people.c.email_key == email_key(text))
    digits = ascii_digits(text)
    spellings = {text, digits, *(re.sub("(?i)^id:? +", "", each) for each in (text, digits))}
    named |= people.c.external_id.in_(spellings)
    if re.fullmatch("#?(?!0)[0-9]{1,18}", digits):
        named |= agents.c.id == literal(int(digits.removeprefix("#")), BigInteger)
    with runtime.db.read() as connection:
        round, _ = find_ballot(connection, load_round(connection, organizer.round_id), number)
        roll = AGENTS.where(agents.c.round_id == parent_of(connection, round).id)
        found = connection.execute(roll.where(named)).all()
        # A slip that was voided must not pass for someone else's.
        by_number = [agent for agent in found if digits.removeprefix("#") == str(agent.id)]
        fitting = {agent.id: agent for agent in (*without_replaced(found), *by_number)}
        if not fitting:
            message = "Nobody on the roll has the number, voter id, name or address '{text}'."
            raise InvalidInput("agent_not_found", message, field="agent", text=text)
        if len(fitting) > 1:
            message = (
                "'{text}' fits several people. Give # and the number on the voter's slip, or the "
                "word id and their voter id."
            )
            raise InvalidInput("ambiguous_agent", message, field="agent", text=text)
        (voter,) = fitting.values()
        _require_in_district(connection, round, voter.person_id)
    return PaperVoter.of(voter)


def presumed_voter(runtime: Runtime, organizer: Organizer, number: int) -> PaperVoter | None:
    """Return whose a ballot is unless a clerk says otherwise. A sealed round does not tell."""
    with runtime.db.read() as connection:
        round, ballot = find_ballot(connection, load_round(connection, organizer.round_id), number)
        if round.seal.hides_paper_ballots or not (known := _presumed(connection, round, ballot)):
            return None
        person = select(agents.c.person_id).filter_by(id=known).correlate(None).scalar_subquery()
        roll = AGENTS.where(agents.c.round_id == parent_of(connection, round).id)
        row = connection.execute(roll.where(agents.c.person_id == person)).first()
    return PaperVoter.of(row) if row else None


def agent_for(
    connection: Connection, round: StoredRound, ballot: Any, keying: Keying
) -> int | None:
    """Return the agent of a ballot that is being keyed, or None if it names nobody on the roll."""
    if keying.anonymous:
        if keying.agent:
            message = "Name the voter or say that there is none, and not both."
            raise InvalidInput("invalid_input", message, field="agent")
        return None
    given = keying.agent or _presumed(connection, round, ballot)
    if given is None or not round.in_election:
        return given
    own = select(*agents.c["person_id", "origin"]).filter_by(id=given)
    of_election = people.c.election_id == round.election_id
    known = connection.execute(own.join_from(agents, people).where(of_election)).first()
    if known is None or known.origin == "import":
        return int(find_agent(connection, round, given).id)
    here = select(agents.c.id).filter_by(round_id=round.id, person_id=known.person_id)
    if agent := connection.scalar(here):
        return int(agent)
    _require_in_district(connection, round, known.person_id)
    if (agent := placing.place(connection, round, [known.person_id]).get(known.person_id)) is None:
        raise has_been_voided()
    return agent


def has_been_voided() -> WrongState:
    return WrongState("agent_voided", "This person has been voided.", field="agent")


def _presumed(connection: Connection, round: StoredRound, ballot: Any) -> int | None:
    """Return the agent whom a ballot is taken to be from, if any.

    A ballot keeps its voter, also while it is voided. A new one has the voter of its set.
    """
    if ballot.agent_id or ballot.state == "keyed" or not round.in_election:
        own: int | None = ballot.agent_id
        return own
    named = select(paper_ballots.c.agent_id).where(paper_ballots.c.agent_id.is_not(None))
    keyed_first = paper_ballots.c.state != "keyed", paper_ballots.c.round_id
    same_set = named.where(in_election_of(round)).filter_by(run=ballot.run, place=ballot.place)
    found: int | None = connection.scalar(same_set.order_by(*keyed_first))
    return found


def _require_in_district(connection: Connection, round: StoredRound, person_id: int) -> None:
    if theirs := placing.districts_elsewhere(connection, round, [person_id]).get(person_id):
        message = "This ballot is for {district}, and that person votes in {theirs}."
        raise WrongState(
            "other_district", message, field="agent", district=round.district, theirs=theirs
        )
