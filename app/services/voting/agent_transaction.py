"""A transaction on behalf of the agent who holds a token."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, select

from app.db.locks import lock_agent
from app.db.tables import agents, credentials, rounds
from app.errors import Forbidden
from app.services.access import roles, tokens
from app.services.access.roles import Bearer
from app.services.round_row import RoundRow
from app.services.runtime import Runtime
from app.services.voting.comparisons import AgentQueue
from app.services.voting.seats import take_seat


def by_token(*columns: ColumnElement[Any]) -> Select[*tuple[Any, ...]]:
    """A query for the agent who holds a token, with these columns of their round."""
    return (
        select(
            agents.c.id.label("agent_id"),
            *agents.c["seat", "voided", "on_paper", "excused"],
            *columns,
        )
        .select_from(credentials.join(agents).join(rounds, agents.c.round_id == rounds.c.id))
        .where(credentials.c.hash == bindparam("hash"), credentials.c.kind != "code")
    )


_WITH_ROUND = by_token(*rounds.c)


class Voter:
    def __init__(self, connection: Connection, row: RoundRow) -> None:
        self.connection = connection
        self.round = row
        self.id: int = row.agent_id
        self.seat: int | None = row.seat
        self.on_paper: bool = row.on_paper
        self.excused: bool = row.excused

    def queue(self) -> AgentQueue:
        """Seats the agent if need be, which takes a write transaction."""
        if self.seat is None:
            self.seat = take_seat(self.connection, self.round.id, self.id)
        return self.view()

    def view(self) -> AgentQueue:
        """Takes no seat. Without one, nothing is answered, and what is due is not yet known."""
        return AgentQueue(self.connection, self.round, self.id, self.seat or 0, self.on_paper)


@contextmanager
def voter_for(
    runtime: Runtime,
    bearer: Bearer,
    *,
    write: bool = False,
    query: Select[*tuple[Any, ...]] = _WITH_ROUND,
    **parameters: object,
) -> Iterator[Voter]:
    if bearer.token:
        token_hash = tokens.hash_token(bearer.token)
        with runtime.db.write() if write else runtime.db.read() as connection:
            if write:
                lock_agent(connection, token_hash)
            if row := connection.execute(query, {"hash": token_hash, **parameters}).first():
                if row.voided is not None:
                    raise Forbidden("agent_voided", "The organizer has voided this invitation.")
                yield Voter(connection, row)
                return
    roles.refuse(runtime, bearer, "an agent's token")
