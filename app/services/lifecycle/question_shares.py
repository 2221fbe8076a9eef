"""Sharing a person's questions among their ballots, so that they answer about 20 in all."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from sqlalchemy import Connection, select

from app.db.tables import projects
from app.services.lifecycle.choice import is_uncontested
from app.services.stored_round import StoredRound, columns_of, expected_questions, update_round
from pairfund.text import folded

T = TypeVar("T")

QUESTIONS_IN_ALL = 20


@dataclass(frozen=True)
class Demand:
    """The `most` questions that a ballot can ask. A `fixed` one always asks that many."""

    district: str
    most: int
    fixed: bool = False


def share_questions(ballots: Sequence[Demand]) -> list[int]:
    """Return each ballot's questions. The district "" is for everyone.

    A person's ballots get equal shares, and what a short one cannot use goes to the others. A
    citywide ballot is the same for all, so it gets the average of its shares in the districts.
    """
    places: dict[str, list[int]] = defaultdict(list)
    for place, ballot in enumerate(ballots):
        places[ballot.district].append(place)
    citywide = places.pop("", [])

    def fill(own: list[int], total: int) -> dict[int, int]:
        return dict(zip(own, _fill([ballots[place] for place in own], total), strict=True))

    ideals = [fill(citywide + own, QUESTIONS_IN_ALL) for own in places.values() or [[]]]
    for_city = round(sum(ideal[place] for ideal in ideals for place in citywide) / len(ideals))
    shares = fill(citywide, for_city)
    for own, ideal in zip(places.values(), ideals, strict=False):
        # One large district among many tiny ones still keeps half of its share.
        least = sum(ideal[place] for place in own) // 2
        shares |= fill(own, max(QUESTIONS_IN_ALL - for_city, least))
    return [shares[place] for place in range(len(ballots))]


def _fill(ballots: list[Demand], total: int) -> list[int]:
    """Deal questions one at a time. Each ballot with something to decide gets at least one."""
    shares = [ballot.most if ballot.fixed else min(1, ballot.most) for ballot in ballots]
    while sum(shares) < total:
        wanting = [(n, -b.most, i) for i, b in enumerate(ballots) if (n := shares[i]) < b.most]
        if not wanting:
            break
        shares[min(wanting)[2]] += 1
    return shares


def most_for_one_person(
    ballots: Iterable[tuple[str | None, T]], size: Callable[[T], int]
) -> list[T]:
    """Return the ballots for everyone, and those of the district whose sizes add up to the most.

    Each ballot comes with its district, which is None if it is for everyone.
    """
    places: dict[str | None, list[T]] = defaultdict(list)
    for district, ballot in ballots:
        places[district].append(ballot)
    citywide = places.pop(None, [])
    return citywide + max(places.values(), key=lambda own: sum(map(size, own)), default=[])


def questions_for(ballots: Sequence[tuple[StoredRound, Sequence[Any]]]) -> list[int]:
    """Return the questions of all rounds of an election, each given with its rows of `projects`."""
    return share_questions([_demand(round, rows) for round, rows in ballots])


def projects_of(connection: Connection, rounds: Sequence[StoredRound]) -> dict[int, list[Any]]:
    """Return each round's rows of `projects` by its id, without their long texts, in one query."""
    columns = projects.c["round_id", "key", "title", "cost", "category", "withdrawn"]
    listed: dict[int, list[Any]] = {round.id: [] for round in rounds}
    own = select(*columns).where(projects.c.round_id.in_(listed))
    for row in connection.execute(own.order_by(projects.c.id)):
        listed[row.round_id].append(row)
    return listed


def stored_questions(connection: Connection, rounds: Sequence[StoredRound]) -> dict[int, int]:
    """Return the questions of all rounds of an election by their ids, in one query."""
    listed = projects_of(connection, rounds)
    shares = questions_for([(round, listed[round.id]) for round in rounds])
    return {round.id: share for round, share in zip(rounds, shares, strict=True)}


def fix_shared_questions(connection: Connection, rounds: Sequence[StoredRound]) -> None:
    """Store its share in each round of an opening election that sets no number of its own."""
    shares = stored_questions(connection, rounds) if rounds else {}
    for round in rounds:
        if _is_shared(round) and shares[round.id]:
            settings = round.settings | {"questions_per_agent": shares[round.id]}
            update_round(connection, round.id, **columns_of(settings))


def _is_shared(round: StoredRound) -> bool:
    method = round.abilities
    return round.questions_per_agent is None and method.for_crowds and method.limits_questions


def _demand(round: StoredRound, rows: Sequence[Any]) -> Demand:
    district, active = folded(round.district or ""), sum(row.withdrawn is None for row in rows)
    is_draft = round.stored_state == "draft"
    if active < 2 or (is_uncontested(round, rows) if is_draft else round.uncontested):
        return Demand(district, 0)
    if not (is_draft and _is_shared(round)):
        return Demand(district, expected_questions(round, active), fixed=True)
    longest = round.model_copy(update={"questions_per_agent": QUESTIONS_IN_ALL})
    return Demand(district, expected_questions(longest, active))
