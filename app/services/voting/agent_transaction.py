"""A transaction on behalf of the agent who holds a token."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from sqlalchemy import Connection, bindparam, select

from app.db.locks import lock_agent
from app.db.tables import IS_ELECTION, agents, credentials, rounds
from app.services import tokens
from app.services.access import roles
from app.services.access.roles import Bearer
from app.services.ballots.comparisons import AgentQueue
from app.services.ballots.seats import take_seat
from app.services.lifecycle.advancing import advance
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, require_state
from pairfund.errors import Forbidden, InvalidInput, NotFound, WrongState

# The agents who hold tokens, each with their round.
HOLDERS = (
    select(
        credentials.c.hash,
        credentials.c.kind.label("token_kind"),
        agents.c.id.label("agent_id"),
        *agents.c["person_id", "seat", "voided", "on_paper", "excused", "locked"],
        rounds,
    )
    .select_from(credentials)
    .join(agents, agents.c.person_id == credentials.c.person_id)
    .join(rounds, agents.c.round_id == rounds.c.id)
    .where(credentials.c.kind != "code", tokens.UNEXPIRED, ~IS_ELECTION)
)
_HOLDER = HOLDERS.where(credentials.c.hash == bindparam("hash"))
# An expression, or SQLite might go through the round's agents to find the token's.
ROUND_ID = rounds.c.public_id.concat("")
_HOLDER_IN_ROUND = _HOLDER.where(bindparam("round") == ROUND_ID)
# An id that no agent has.
_NOBODY = 0


class Voter:
    """An agent within a transaction.

    A `hidden` ballot looks like none at all, and can be neither changed nor probed.
    """

    def __init__(self, connection: Connection, round: StoredRound, row: Any) -> None:
        """`row` comes from `HOLDERS`. To write, it must have been read under the agent's lock."""
        if row.voided is not None:
            raise Forbidden("agent_voided", "The organizer has voided this invitation.")
        self.connection, self.round = connection, round
        self.id: int = row.agent_id
        self.person_id: int = row.person_id
        self.hidden = round.seal.hides_from_voter(locked=row.locked, on_paper=row.on_paper)
        self.seat: int | None = None if self.hidden else row.seat
        self.on_paper: bool = row.on_paper
        self.excused: bool = row.excused
        self._visit: bytes | None = row.hash if row.token_kind == "visit" else None

    def keep_session(self) -> None:
        """Note, in a write transaction, that a person and not a mail scanner holds the token."""
        if self._visit:
            tokens.keep_visit(self.connection, self._visit)
            self._visit = None

    @property
    def ballot_id(self) -> int:
        """The agent id under which to read their rows."""
        return _NOBODY if self.hidden else self.id

    def require_own_ballot(self) -> None:
        if not self.hidden:
            return
        require_state(self.round, "open")
        if self.on_paper:
            raise WrongState("voted_on_paper", "This <agent>'s paper ballot has been counted.")
        raise WrongState(
            "ballot_locked",
            "This ballot is sealed, and counts as it stands. The organizer has since replaced its "
            "link or address, or imported answers for it, so no link can show or change it.",
        )

    def queue(self) -> AgentQueue:
        """Return the agent's queue, seating them if need be. That takes a write transaction."""
        if self.seat is None:
            self.seat = take_seat(self.connection, self.round, self.id)
        return self.view()

    def view(self) -> AgentQueue:
        """Return the agent's queue without seating them. What is due is unknown until they are."""
        return AgentQueue(
            self.connection, self.round, self.ballot_id, self.seat or 0, self.on_paper
        )


@contextmanager
def voter_for(runtime: Runtime, bearer: Bearer, *, write: bool = False) -> Iterator[Voter]:
    """Begin a transaction for the token's agent. A draft that is due is opened first."""
    while bearer.token:
        token_hash = tokens.hash_token(bearer.token)
        with runtime.db.write() if write else runtime.db.read() as connection:
            if write:
                lock_agent(connection, token_hash)
            query = _HOLDER_IN_ROUND if bearer.round else _HOLDER
            rows = connection.execute(query, {"hash": token_hash, "round": bearer.round}).all()
            if (row := chosen_agent(rows, bearer.round)) is None:
                break
            voter = Voter(connection, StoredRound.of(row), row)
            if not voter.round.is_due_to_open:
                if write:
                    voter.require_own_ballot()
                    voter.keep_session()
                yield voter
                return
        advance(runtime, voter.round.id)
    refuse_voter(runtime, bearer)


def chosen_agent(rows: Sequence[Any], round: str | None) -> Any:
    """Return the one of a token's `HOLDERS` that a request means, or None if it has none."""
    meant = [row for row in rows if round in (None, row.public_id)]
    if len(meant) > 1:
        message = "this person has several ballots. Name one of the rounds in /me/ballots."
        raise InvalidInput("round_required", message, at="round")
    return meant[0] if meant else None


def refuse_voter(runtime: Runtime, bearer: Bearer) -> NoReturn:
    """Raise the right error for a request whose token and round lead to no agent."""
    if roles.identify(runtime, bearer).role != "agent":
        roles.refuse(runtime, bearer, "an agent's token")
    if bearer.round:
        raise NotFound("not_your_round", "this person has no ballot in that round.", at="round")
    raise WrongState("no_ballot", "This person has no ballot yet. See /me/ballots.")
