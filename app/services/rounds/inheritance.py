"""Which settings the rounds of an election take from it."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from app.services.round_settings import DEFAULTS
from app.services.stored_round import StoredRound, columns_of, moving_together, update_round
from pairfund.errors import InvalidInput, WrongState

# Each round has its own. A shared seed would give a person alike questions in two ballots.
OWN = ("select", "budget", "category_caps", "exclusive_groups", "seed")
SHARED = tuple(name for name in DEFAULTS if name not in OWN)
# No round can differ from its election in these. One link opens all of a person's ballots, so
# whoever may hold it for an unsealed round could read a sealed one.
FIXED = ("opens_at", "closes_at", "wait_for_paper", "sealed")


def require_allowed(round: StoredRound, given: Mapping[str, Any]) -> None:
    """Refuse settings that an election, a round of one or a lone round cannot have."""
    if round.is_election:
        for name in (*OWN, "district"):
            if given.get(name):
                message = "each round of an election has its own."
                raise InvalidInput("setting_of_a_round", message, at=name)
    elif round.in_election:
        require_same(round, given)
    elif given.get("district"):
        raise needs_election()


def require_same(round: StoredRound, given: Mapping[str, Any]) -> None:
    for name in FIXED:
        if name in given and given[name] != getattr(round, name):
            message = "this is the same in all rounds of an election. Set it on {election}."
            raise WrongState("part_of_election", message, at=name, election=round.election)


def needs_election() -> InvalidInput:
    return InvalidInput("needs_election", "only a round of an election has one.", at="district")


def passed_on(given: Mapping[str, Any], round: StoredRound) -> dict[str, Any]:
    """Return what a change to an election changes in one of its rounds."""
    shared = {name: value for name, value in given.items() if name in SHARED}
    if "translations" in shared:
        shared["translations"] = translations_for(shared["translations"], round.translations)
    return shared


def translations_for(election: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Return the election's translations, with the round's own title and categories."""
    merged = {}
    for language in {**election, **own}:
        texts, mine = dict(election.get(language, {})), own.get(language, {})
        texts["title"] = mine.get("title")
        texts["categories"] = mine.get("categories", {}) | texts.get("categories", {})
        if texts := {name: text for name, text in texts.items() if text}:
            merged[language] = texts
    return merged


def seal_all(connection: Connection, parent: StoredRound) -> None:
    for round in moving_together(connection, parent):
        update_round(connection, round.id, **columns_of(round.settings | {"sealed": True}))
