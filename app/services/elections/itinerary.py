"""A person's way through their ballots: what is left, what comes next, and their receipts."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from sqlalchemy import select

from app.db.tables import rounds
from app.services.access.roles import Bearer
from app.services.ballots.status import AgentStatus
from app.services.elections.ballots import list_ballots
from app.services.elections.schemas import OwnBallots
from app.services.projects.cards import ProjectCard
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.sealing.receipts import get_receipt
from app.services.stored_round import RoundDeleted, StoredRound
from app.services.voting.ballot import ballot_of
from app.services.voting.favourites import get_withdrawn_favourites
from app.services.voting.schemas import Ballot
from pairfund.errors import Forbidden, NotFound, Unauthorized, WrongState
from pairfund.text import in_reading_order


@dataclass(frozen=True)
class OwnRound:
    round: RoundSettings
    status: AgentStatus

    @property
    def is_left(self) -> bool:
        return self.round.state == "open" and self.status in ("not_started", "started")

    @property
    def has_votes(self) -> bool:
        return self.status in ("started", "finished") and not self.round.uncontested


@dataclass(frozen=True)
class Itinerary:
    """`election` is the election as a voter may know it. It asks nothing itself."""

    election: Ballot
    own: OwnBallots
    ballots: list[OwnRound]

    @property
    def districts(self) -> list[str]:
        return sorted(self.own.districts, key=in_reading_order)

    @property
    def needs_district(self) -> bool:
        return self.own.may_choose_district and self.own.district is None

    @property
    def asked(self) -> list[str]:
        """The ids of the ballots that have questions, in order."""
        return [ballot.round.id for ballot in self.ballots if not ballot.round.uncontested]

    def leads_on_from(self, round: str) -> bool:
        """Return whether anything is left besides this ballot."""
        is_open = self.election.state == "open"
        return bool(self.next_after(round, wrap=True) or (is_open and self.needs_district))

    def next_after(self, round: str | None, *, wrap: bool = False) -> OwnRound | None:
        """Return the first ballot after this one with something left, or with `wrap` any other."""
        ids = [ballot.round.id for ballot in self.ballots]
        place = ids.index(round) if round in ids else -1
        others = self.ballots[place + 1 :] + (self.ballots[: max(place, 0)] if wrap else [])
        return next((ballot for ballot in others if ballot.is_left), None)


def get_itinerary(runtime: Runtime, bearer: Bearer) -> Itinerary:
    own = list_ballots(runtime, bearer)
    if own.election is None:
        raise Unauthorized("invalid_token", "This token is for a round, and not for an election.")
    ids = [own.election, *(item.round for item in own.items)]
    theirs = select(rounds).where(rounds.c.public_id.in_(ids))
    with runtime.db.read() as connection:
        stored = {row.public_id: StoredRound.of(row) for row in connection.execute(theirs)}
    ballots = [
        OwnRound(settings_of(round), item.status)
        for item in own.items
        if (round := stored.get(item.round))
    ]
    if own.election not in stored:
        raise RoundDeleted("round_not_found", "This election has just been deleted.")
    election = ballot_of(stored[own.election], 0, started=False, on_paper=False)
    election.person = own.person
    return Itinerary(election, own, ballots)


def get_receipts(runtime: Runtime, bearer: Bearer, itinerary: Itinerary) -> dict[str, str]:
    """Return, by round, the receipt of each sealed ballot that holds a vote and can be shown."""
    receipts = {}
    voted = (ballot.round for ballot in itinerary.ballots if ballot.has_votes)
    for round in (each for each in voted if each.seal.gives_receipts):
        with suppress(WrongState, Forbidden, NotFound):
            receipts[round.id] = get_receipt(runtime, replace(bearer, round=round.id)).receipt
    return receipts


def get_withdrawn(
    runtime: Runtime, bearer: Bearer, itinerary: Itinerary
) -> list[tuple[RoundSettings, list[ProjectCard]]]:
    """Return the rounds in which the person has voted, each with their withdrawn favourites."""
    marked = (b.round for b in itinerary.ballots if b.has_votes and b.round.favourites)
    return [
        (round, get_withdrawn_favourites(runtime, replace(bearer, round=round.id)))
        for round in marked
    ]


@lru_cache(maxsize=4096)
def election_of(runtime: Runtime, round: str) -> str | None:
    """Return the id of a round's election, if it has one. That never changes."""
    if not (round.isascii() and round.isalnum()):
        return None
    with runtime.db.read() as connection:
        found: str | None = connection.scalar(select(rounds.c.election).filter_by(public_id=round))
    return found
