"""How many people have voted: in all, in each round, by district and by the roll's groups.

It takes two queries, however many rounds there are. Voided people are left out.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Self, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Text, cast, func, select

from app.db.tables import IS_ELECTION, agents, people, rounds, voting_districts
from app.services.ballots.status import STARTED, has_started
from app.services.stored_round import StoredRound
from pairfund.text import folded, in_reading_order

# The public sees no figure about fewer people.
FEWEST_SHOWN = 5

_UNLISTED = agents.c.origin == "import"


class Share(BaseModel):
    people: int | None = Field(description="On the roll. Null where it is kept from the public.")
    voted: int | None = Field(description="Of those. Null where it is kept from the public.")


class GroupTurnout(Share):
    name: str | None = Field(description="Null for those who have none.")


class RoundTurnout(Share):
    id: str
    title: str
    district: str | None
    unlisted: int = Field(description="Paper or imported ballots that name nobody on the roll.")


class Turnout(Share):
    """Someone has voted once they have answered anything, in any of their ballots."""

    unlisted: int = Field(
        description="The fewest people who could have cast the rounds' `unlisted` ballots."
    )
    rounds: list[RoundTurnout]
    districts: list[GroupTurnout]
    groups: dict[str, list[GroupTurnout]] = Field(description="By name, such as `age band`.")

    def for_the_public(self) -> Self:
        """Return it without the figures that are about a few people, or that would give those."""
        districts = _suppressed(self.districts)
        whole = _suppressed([Share(people=self.people, voted=self.voted)])[0]
        around = {folded(each.name): each for each in districts if each.name}
        ballots = [
            _within(_suppressed([each])[0], around.get(folded(each.district or ""), whole))
            for each in self.rounds
        ]
        groups = {name: _without_blanks(_suppressed(rows)) for name, rows in self.groups.items()}
        shown = {"rounds": ballots, "districts": districts, "groups": groups}
        return self.model_copy(update=dict(whole) | shown)


class FinalTurnout(BaseModel):
    """What a closed election keeps. It outlasts erasing names, and shows no small group."""

    people_voted: int
    public: Turnout

    @classmethod
    def of(cls, turnout: Turnout) -> Self:
        voted = (turnout.voted or 0) + turnout.unlisted
        return cls(people_voted=voted, public=turnout.for_the_public())


S = TypeVar("S", bound=Share)


def count_turnout(connection: Connection, round: StoredRound) -> Turnout:
    """Count an election's turnout, or one round's."""
    ballots = _by_round(connection, round)
    each = (
        select(
            func.coalesce(voting_districts.c.district, people.c.district).label("district"),
            cast(people.c.groups, Text).label("labels"),
            has_started(round).label("voted"),
        )
        .join_from(agents, people)
        .outerjoin(voting_districts, voting_districts.c.person_id == people.c.id)
        .where(agents.c.round_id == round.id, agents.c.voided.is_(None), ~_UNLISTED)
        .subquery()
    )
    counts = func.count(), func.count().filter(each.c.voted)
    alike = each.c.district, each.c.labels
    rows = connection.execute(select(*alike, *counts).group_by(*alike)).all()
    labels = [json.loads(row[1] or "null") or {} for row in rows]
    sizes = [(row[2], row[3]) for row in rows]
    districts = _tally([row[0] for row in rows], sizes)
    return Turnout(
        people=sum(size for size, _ in sizes),
        voted=sum(voted for _, voted in sizes),
        unlisted=_fewest_behind(ballots),
        rounds=ballots,
        districts=districts if any(each.name for each in districts) else [],
        groups={
            name: _tally([own.get(name) for own in labels], sizes)
            for name in sorted({name for own in labels for name in own})
        },
    )


def _by_round(connection: Connection, round: StoredRound) -> list[RoundTurnout]:
    standing = (agents.c.round_id == rounds.c.id) & agents.c.voided.is_(None)
    query = (
        select(
            rounds.c.public_id.label("id"),
            rounds.c.title,
            func.nullif(rounds.c.district, "").label("district"),
            func.count().filter(~_UNLISTED).label("people"),
            func.count().filter(~_UNLISTED & STARTED).label("voted"),
            func.count().filter(_UNLISTED & STARTED).label("unlisted"),
        )
        .select_from(rounds.outerjoin(agents, standing))
        .where(rounds.c.election_id == round.election_id)
        .where(~IS_ELECTION if round.is_election else rounds.c.id == round.id)
        .group_by(rounds.c.id)
        .order_by(rounds.c.id)
    )
    return [RoundTurnout(**row._mapping) for row in connection.execute(query)]


def _tally(names: Sequence[str | None], sizes: Sequence[tuple[int, int]]) -> list[GroupTurnout]:
    spellings, parts = defaultdict(list), defaultdict(list)
    for name, size in zip(names, sizes, strict=True):
        spellings[folded(name or "")].append(name or "")
        parts[folded(name or "")].append(size)
    return [
        GroupTurnout(
            name=min(spellings[key]) or None,
            people=sum(size for size, _ in parts[key]),
            voted=sum(voted for _, voted in parts[key]),
        )
        for key in sorted(parts, key=lambda key: (not key, in_reading_order(key), key))
    ]


def _fewest_behind(ballots: Sequence[RoundTurnout]) -> int:
    """Return the fewest people who could have cast the unlisted ballots.

    One person may have cast a ballot in each round for everyone, and in each of one district.
    """
    most: dict[str | None, int] = defaultdict(int)
    for each in ballots:
        most[each.district] = max(most[each.district], each.unlisted)
    return max(most.pop(None, 0), sum(most.values()))


def _suppressed(parts: Sequence[S]) -> list[S]:
    """Hide figures in the parts of one whole. `people` would give the number who did not vote."""
    voted = _too_few([part.voted or 0 for part in parts])
    absent = _too_few([(part.people or 0) - (part.voted or 0) for part in parts])
    return [
        _hiding(part, voted=index in voted, people=index in voted | absent)
        for index, part in enumerate(parts)
    ]


def _too_few(counts: Sequence[int]) -> set[int]:
    """Choose the small counts, and the next smallest until the total no longer gives them away."""
    hidden = {index for index, count in enumerate(counts) if count < FEWEST_SHOWN}
    others = sorted(set(range(len(counts))) - hidden, key=counts.__getitem__)
    if hidden and others and sum(counts[index] for index in hidden) < FEWEST_SHOWN:
        hidden.add(others[0])
    return hidden


def _within(part: S, whole: Share) -> S:
    """Hide in a round's figures what is hidden in its district's.

    A round has the same people as its district, so it would give away what that hides.
    """
    return _hiding(part, voted=whole.voted is None, people=whole.people is None)


def _hiding(part: S, **hidden: bool) -> S:
    return part.model_copy(update={name: None for name, hide in hidden.items() if hide})


def _without_blanks(rows: list[GroupTurnout]) -> list[GroupTurnout]:
    """Leave out the groups whose figures are hidden.

    The mere name of a small group would tell that someone on the roll is in it.
    """
    return [row for row in rows if row.voted is not None]
