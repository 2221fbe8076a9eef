"""Whom the names in a file of judgments mean."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, exists

from app.db.tables import agents, batches, people
from app.services.agents import placing
from app.services.roll import AGENTS, without_replaced
from app.services.stored_round import StoredRound, parent_of
from pairfund.errors import InvalidInput, WrongState


class Names:
    """Matches exact names and voter ids.

    In a district's round they may also mean someone on the election's roll who has no ballot in
    it. Such a match is a row of the election's, with its `round_id`.
    """

    def __init__(self, connection: Connection, round: StoredRound, sought: Collection[str]) -> None:
        self._round, self._spelt = round, dict[int, str]()
        named = (
            AGENTS.outerjoin(batches, batches.c.id == agents.c.batch_id)
            .where(people.c.name.is_not(None) | people.c.external_id.is_not(None))
            # Those who went with a voided batch leave their names to the corrected file.
            .where(agents.c.voided.is_(None) | batches.c.voided.is_(None))
        )
        wanted = agents.c.round_id == round.id
        if round.district:
            own = agents.alias()
            here = exists().where(own.c.person_id == people.c.id, own.c.round_id == round.id)
            wanted |= (agents.c.round_id == parent_of(connection, round).id) & ~here
        self._known: dict[str, list[Any]] = defaultdict(list)
        for agent in connection.execute(named.where(wanted)):
            for name in {agent.name, agent.external_id}.intersection(sought):
                self._known[name].append(agent)
        absent = {a.person_id for same in self._known.values() for a in same if not self.has(a)}
        self._elsewhere = placing.districts_elsewhere(connection, round, absent)
        for name, same in self._known.items():
            # A namesake in another district does not make a name ambiguous.
            eligible = [agent for agent in same if agent.person_id not in self._elsewhere]
            self._known[name] = without_replaced(eligible or same[:1])

    def __len__(self) -> int:
        return len(self._known)

    def has(self, agent: Any) -> bool:
        """Return whether a match is an agent of this round."""
        return bool(agent.round_id == self._round.id)

    def seated(self) -> list[int]:
        return [a.id for same in self._known.values() for a in same if a.seat is not None]

    def match(self, name: str, line: int) -> Any:
        """Return the one agent of this name, or None if it is new."""
        if not (same := self._known.get(name)):
            return None
        if len(same) > 1:
            message = "Row {line}: {count} <agents> are named '{name}'."
            raise InvalidInput("ambiguous_agent", message, line=line, count=len(same), name=name)
        (agent,) = same
        if agent.voided is not None:
            message = "Row {line}: the <agent> '{name}' has been voided."
            raise InvalidInput("agent_voided", message, line=line, name=name)
        if theirs := self._elsewhere.get(agent.person_id):
            message = "Row {line}: '{name}' votes in {theirs}, and this round is for {district}."
            own = self._round.district
            raise WrongState(
                "other_district", message, line=line, name=name, theirs=theirs, district=own
            )
        if (earlier := self._spelt.setdefault(agent.id, name)) != name:
            message = "Row {line}: '{name}' and '{earlier}' are one <agent>. Use one of them."
            raise InvalidInput("ambiguous_agent", message, line=line, name=name, earlier=earlier)
        return agent
