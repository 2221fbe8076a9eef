"""A person's list of ballots, and their choice of a district."""

from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, select

from app.db.locks import lock_agent
from app.db.tables import (
    IN_ELECTION,
    IS_ELECTION,
    agents,
    credentials,
    people,
    rounds,
    voting_districts,
)
from app.services import districts, tokens
from app.services.access import rate_limits, roles
from app.services.access.roles import Bearer
from app.services.agents.inviting import require_places_in_rounds
from app.services.ballots import status
from app.services.elections.schemas import DistrictChoice, OwnBallot, OwnBallots
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, require_state
from pairfund.errors import Forbidden, InvalidInput, WrongState
from pairfund.text import folded, in_reading_order

# Each change rewrites the person's ballots, and makes their rounds look again at who is missing.
CHANGES_PER_MINUTE = 5

_PERSON = (
    select(
        people.c.id,
        people.c.district.label("given"),
        voting_districts.c.district,
        *agents.c["round_id", "voided"],
    )
    .select_from(credentials)
    .join(people)
    .join(agents, agents.c.person_id == people.c.id)
    .join(rounds, rounds.c.id == agents.c.round_id)
    .outerjoin(voting_districts, voting_districts.c.person_id == people.c.id)
    .where(~IN_ELECTION)
)


def list_ballots(runtime: Runtime, bearer: Bearer) -> OwnBallots:
    """List the ballots of the token's person. In a lone round they have one."""
    token_hash = _admit(runtime, bearer)
    with runtime.db.read() as connection:
        return _describe(connection, _person(connection, token_hash))


def choose_district(runtime: Runtime, bearer: Bearer, choice: DistrictChoice) -> OwnBallots:
    """Give a person the ballots of a district, in place of those that they have not used.

    Naming the district that they are in changes nothing, and always succeeds.
    """
    token_hash = _admit(runtime, bearer)
    with runtime.db.write() as connection:
        lock_agent(connection, token_hash)
        person = _person(connection, token_hash)
        if folded(choice.district) != folded(person.district or ""):
            _move(connection, person, choice.district)
        return _describe(connection, _person(connection, token_hash))


def _move(connection: Connection, person: Any, name: str) -> None:
    parent = load_round(connection, person.round_id)
    require_state(parent, "draft", "open")
    if person.given:
        message = "The roll puts this person in {district}. Only the organizer can change that."
        raise WrongState("district_given", message, field="district", district=person.given)
    if (district := districts.names_in(connection, parent).get(folded(name))) is None:
        message = "there is no round for '{name}'. /me/ballots lists the districts."
        raise InvalidInput("unknown_district", message, at="district", name=name)
    if districts.move(connection, [person.id], district):
        message = "This person has voted in {district}, and so cannot vote in another district."
        raise WrongState("voted_in_district", message, field="district", district=person.district)
    rate_limits.spend(connection, "district", str(person.id), CHANGES_PER_MINUTE)
    districts.give_ballots(connection, parent, agents.c.person_id == person.id)
    require_places_in_rounds(connection, parent)


def _admit(runtime: Runtime, bearer: Bearer) -> bytes:
    if roles.identify(runtime, replace(bearer, round=None)).role != "agent":
        roles.refuse(runtime, bearer, "an agent's token")
    return tokens.hash_token(bearer.token or "")


def _person(connection: Connection, token_hash: bytes) -> Any:
    person = connection.execute(_PERSON.where(credentials.c.hash == token_hash)).first()
    if person is None:
        raise roles.invalid_token()
    if person.voided is not None:
        raise Forbidden("agent_voided", "The organizer has voided this invitation.")
    return person


def _describe(connection: Connection, person: Any) -> OwnBallots:
    parent = load_round(connection, person.round_id)
    theirs = select(agents.c.id.label("agent_id"), *agents.c["locked", "on_paper"], rounds)
    theirs = theirs.join_from(agents, rounds).where(agents.c.person_id == person.id, ~IS_ELECTION)
    rows = connection.execute(theirs.order_by(rounds.c.district != "", rounds.c.id)).all()
    names = sorted(districts.names_in(connection, parent).values(), key=in_reading_order)
    free = bool(names) and not person.given and parent.state != "closed"
    return OwnBallots(
        items=[_ballot(connection, row) for row in rows],
        election=parent.election,
        district=person.district or person.given,
        may_choose_district=free and not districts.tied_to_district(connection, [person.id]),
        districts=names,
        person=person.id,
    )


def _ballot(connection: Connection, row: Any) -> OwnBallot:
    round = StoredRound.of(row)
    hidden = round.seal.hides_from_voter(locked=row.locked, on_paper=row.on_paper)
    of_each = status.status_of if hidden else status.unsealed_status_of
    own = select(of_each(connection, round, [row.agent_id])).where(agents.c.id == row.agent_id)
    found = connection.execute(own).scalar_one()
    # A hidden ballot counts as it stands, and its link must not show how far it had come.
    if found != "voided" and (round.uncontested or (hidden and found == "started")):
        found = "finished"
    return OwnBallot(
        round=round.public_id, title=round.title, district=round.district, status=found
    )
