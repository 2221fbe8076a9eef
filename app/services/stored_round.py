"""A round as it is stored: its type, and loading, locking and changing it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field
from sqlalchemy import Connection, Row, bindparam, select

from app import clock
from app.db.locks import lock_round
from app.db.tables import IN_ELECTION, IS_ELECTION, rounds
from app.services import audit, idempotency
from app.services.round_settings import DEFAULTS, StoredSettings
from app.services.runtime import Runtime
from app.services.seal import Seal
from pairfund.core.methods import method_of
from pairfund.core.methods.base import Method, Schedule, Setup
from pairfund.core.money import format_minor
from pairfund.errors import NotFound, WrongState

State = Literal["draft", "open", "closed"]
# What a use case may allow. A round that awaits paper is closed to voters, and not yet counted.
Phase = State | Literal["awaiting_paper"]
Admits = Literal["roll", "claim"]

# When paper can be entered or taken back, and what bears on its count can still be put right.
TAKING_PAPER: tuple[Phase, ...] = ("open", "awaiting_paper")

# An election's public id starts with this, and a round's with "r".
ELECTION_PREFIX = "e"

_BY_ID = select(rounds).where(rounds.c.id == bindparam("id"))


class RoundDeleted(NotFound):
    """The round was deleted while a request or a job was under way."""


class StoredRound(StoredSettings):
    """A round's settings, with amounts in minor units, and the other columns of its row."""

    model_config = ConfigDict(frozen=True)

    budget: int | None
    category_caps: dict[str, int]

    id: int
    public_id: str
    election_id: int
    election: str | None
    district: str | None
    decimals: int
    example: bool
    logo: str | None
    sign_in: Admits | None
    sign_in_claim: str | None
    voter_id_claim: str | None
    stored_state: State = Field(validation_alias="state")
    created_at: datetime
    opened_at: datetime | None
    closed_at: datetime | None
    project_count: int
    uncontested: bool
    revision: int
    seats: int
    open_stage: int | None
    exhausted_at: int | None
    digest: str | None
    unlinked: bool

    @classmethod
    def of(cls, row: Row[*tuple[Any, ...]]) -> Self:
        """Read a row that has the columns of `rounds`. A setting added since gets its default."""
        columns = dict(zip(row._fields, row, strict=True))
        columns["project_count"] = columns["project_count"] or 0
        columns["district"] = columns["district"] or None
        return cls.model_validate(DEFAULTS | columns["settings"] | columns)

    @property
    def state(self) -> State:
        """A round is closed from its deadline on, even before anything has stored that."""
        if self.stored_state == "open" and self.closes_at and self.closes_at <= clock.now():
            return "closed"
        return self.stored_state

    @property
    def awaits_paper(self) -> bool:
        """Whether the deadline has passed, and the count waits for staff to enter the paper."""
        return self.wait_for_paper and self.stored_state == "open" and self.state == "closed"

    @property
    def is_due_to_open(self) -> bool:
        return bool(self.stored_state == "draft" and self.opens_at and self.opens_at <= clock.now())

    @property
    def settings(self) -> dict[str, Any]:
        return self.model_dump(include={"title", *DEFAULTS})

    @property
    def is_election(self) -> bool:
        """Whether this is an election's parent round, which holds its roll and asks nothing."""
        return self.election == self.public_id

    @property
    def in_election(self) -> bool:
        """Whether this is one of the ballots of an election."""
        return self.election not in (None, self.public_id)

    @property
    def favourites_asked(self) -> int:
        return 0 if self.uncontested else self.favourites

    @property
    def abilities(self) -> Method:
        return method_of(self.method, self.uncontested)

    @property
    def schedule(self) -> Schedule:
        return self.abilities.schedule

    @property
    def seal(self) -> Seal:
        return Seal(self)


def load_round(connection: Connection, round_id: int) -> StoredRound:
    if (row := connection.execute(_BY_ID, {"id": round_id}).first()) is None:
        raise RoundDeleted("round_not_found", "This round has just been deleted.")
    return StoredRound.of(row)


def rounds_of(connection: Connection, parent: StoredRound) -> list[StoredRound]:
    """Return the rounds of an election, oldest first. Any other round has none."""
    if not parent.is_election:
        return []
    own = select(rounds).filter_by(election_id=parent.election_id).where(IN_ELECTION)
    return [StoredRound.of(row) for row in connection.execute(own.order_by(rounds.c.id))]


def parent_of(connection: Connection, round: StoredRound) -> StoredRound:
    """Return the round that holds this one's roll, mail and dates. A lone round holds its own."""
    if not round.in_election:
        return round
    parent = select(rounds).filter_by(election_id=round.election_id).where(IS_ELECTION)
    return StoredRound.of(connection.execute(parent).one())


def moving_together(connection: Connection, round: StoredRound) -> list[StoredRound]:
    """Return all that opens and closes with a round: itself, or its whole election."""
    parent = parent_of(connection, round)
    return [parent, *rounds_of(connection, parent)]


def read_round(runtime: Runtime, round_id: int, *allowed: Phase) -> StoredRound:
    """Load a round in a transaction of its own. It must be in an `allowed` state, if any."""
    with runtime.db.read() as connection:
        round = load_round(connection, round_id)
    require_state(round, *allowed)
    return round


@contextmanager
def locked_round(
    runtime: Runtime, round_id: int, *allowed: Phase, shared: bool = False
) -> Iterator[tuple[Connection, StoredRound]]:
    """Begin a write transaction on a round. It must be in an `allowed` state, if any."""
    with audit.transaction(runtime, round_id) as connection:
        lock_round(connection, round_id, shared=shared)
        round = load_round(connection, round_id)
        require_state(round, *allowed)
        idempotency.claim(connection, round)
        yield connection, round


def require_state(round: StoredRound, *allowed: Phase) -> None:
    state = round.state
    # What is allowed both before and after the wait for paper is allowed during it.
    if round.awaits_paper and allowed and not {"open", "closed"} <= set(allowed):
        if "awaiting_paper" in allowed:
            return
        if "closed" in allowed:
            raise not_counted_yet()
        raise WrongState("round_closed", "The voting has closed.")
    if state in allowed or not allowed:
        return
    if state == "draft":
        raise WrongState("round_not_open", "The round has not opened yet.")
    if state == "closed":
        raise WrongState("round_closed", "The round has closed, and its result is frozen.")
    if "draft" in allowed:
        raise WrongState("round_open", "The round is open, so its rules and projects are frozen.")
    raise WrongState("round_not_closed", "The round has not closed yet.")


def not_counted_yet() -> WrongState:
    message = "The voting has closed. The count comes once the paper ballots have been entered."
    return WrongState("awaiting_paper", message)


def require_apart(round: StoredRound) -> None:
    """Refuse, for a round of an election, what can be done only to the election as a whole."""
    if round.in_election:
        message = "This round is part of the election {election}. Do this for the whole election."
        raise WrongState("part_of_election", message, election=round.election)


def require_ballot(round: StoredRound) -> None:
    """Refuse, for an election, what only its rounds have: projects, answers and a count."""
    if round.is_election:
        raise WrongState("is_an_election", "This is an election. Do this in one of its rounds.")


def columns_of(values: Mapping[str, Any]) -> dict[str, Any]:
    """Lay out a round's row. The values that have no column of their own go into `settings`."""
    own = {name: value for name, value in values.items() if name in rounds.c}
    return own | {"settings": {name: values[name] for name in values if name not in own}}


def update_round(connection: Connection, round_id: int, **columns: Any) -> None:
    connection.execute(rounds.update().where(rounds.c.id == round_id).values(columns))


def next_revision(connection: Connection, round: StoredRound) -> int:
    """Number a new withdrawal, void or conflict; see `pairfund.core.record`."""
    update_round(connection, round.id, revision=round.revision + 1)
    return round.revision + 1


def queue_setup(
    round: StoredRound, projects: int, withdrawn: frozenset[int] = frozenset()
) -> Setup:
    """Return a `Setup` that can count questions. The waves and the costs would take a query."""
    return Setup(
        projects=projects,
        seed=round.seed,
        select=round.select,
        pooling=round.pooling,
        questions=round.questions_per_agent,
        withdrawn=withdrawn,
    )


def expected_questions(round: StoredRound, projects: int) -> int:
    read = min(projects, round.projects_per_agent or projects)
    return round.abilities.questions(queue_setup(round, read))


def money(round: StoredRound, minor: int | None) -> str | None:
    return None if minor is None else format_minor(minor, round.decimals)
