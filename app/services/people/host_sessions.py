"""Letting in a user of another site, which knows them by an id of its own."""

from typing import Any

from app.db.locks import lock_roll
from app.db.tables import people
from app.services import audit, idempotency, tokens
from app.services.access.roles import Organizer
from app.services.agents import inviting, ways_in
from app.services.agents.schemas import NewSession, Session
from app.services.people.holders import Entry, Holders
from app.services.people.roll_plan import RollPlan
from app.services.runtime import Runtime
from app.services.stored_round import locked_round, require_apart
from pairfund.errors import WrongState


def create_session(
    runtime: Runtime, organizer: Organizer, new: NewSession, base_url: str
) -> Session:
    """Return a token for the person with this voter id, who is added if new."""
    entry = Entry(0, None, {"external_id": new.external_id})
    with locked_round(runtime, organizer.round_id, "draft", "open", shared=True) as locked:
        connection, round = locked
        require_apart(round)
        if round.seal.hides_online_ballots:
            message = "In a sealed round, the organizer cannot get a token that opens a ballot."
            raise WrongState("sealed", message)
        lock_roll(connection, round.election_id)
        plan = RollPlan([entry], Holders.around(runtime, connection, round, [entry]))
        if entry in plan.doubts:
            message = (
                "This is the username of <agent> {id}, who has signed in. Give them this voter id "
                "if they are the same person, and else another."
            )
            raise WrongState("ambiguous_agent", message, id=plan.doubts[entry][1][0].id)
        agent: Any = plan.matches.get(entry)
        if agent is None:
            inviting.require_places(connection, round, 1)
            (agent,) = inviting.store_agents(connection, round, [{**entry.details}], "invited")
            audit.log(connection, round.id, organizer.actor, "add_agents", detail="1")
        elif agent.voided is not None:
            raise WrongState("agent_voided", "This <agent> has been voided.", field="external_id")
        elif agent.external_id is None:
            connection.execute(people.update().filter_by(id=agent.person_id).values(entry.details))
        token = ways_in.new_session(connection, agent.person_id)
        session = Session(id=agent.id, token=token, link=tokens.voting_link(base_url, token))
        return idempotency.keep(connection, round, session)
