"""The rounds of an election, for a use case that does the same in each."""

from collections.abc import Sequence
from dataclasses import replace

from app.services.access.roles import Organizer
from app.services.lifecycle.advancing import advance
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, require_state, rounds_of


def each_round(runtime: Runtime, organizer: Organizer) -> list[tuple[Organizer, RoundSettings]]:
    """Return the rounds of an election that has opened, each with the caller as its organizer.

    Any other round stands for itself.
    """
    round = advance(runtime, organizer.round_id)
    require_state(round, "open", "closed")
    with runtime.db.read() as connection:
        rounds = grouped_by_district(rounds_of(connection, round)) or [round]
    return [(replace(organizer, round_id=each.id), settings_of(each)) for each in rounds]


def grouped_by_district(rounds: Sequence[StoredRound]) -> list[StoredRound]:
    """Put the rounds for everyone first, and keep each district's together, oldest first."""
    districts = list(dict.fromkeys([None, *(round.district for round in rounds)]))
    return sorted(rounds, key=lambda round: districts.index(round.district))
