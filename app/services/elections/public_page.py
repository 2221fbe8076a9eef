"""What an election's public page shows, in as many queries for many rounds as for two."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from sqlalchemy import func, select

from app.db.tables import decisions, projects
from app.services.access.roles import Organizer, Reader
from app.services.awards.current import counts_and_awards
from app.services.awards.schemas import Awards
from app.services.ballots.turnout import Turnout
from app.services.elections.turnout import stored_turnout
from app.services.lifecycle.advancing import advance
from app.services.projects.catalogue import without_descriptions
from app.services.projects.editing import describe_to
from app.services.projects.schemas import Project
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.stored_round import load_round, rounds_of
from pairfund.text import in_reading_order

_BATCH_ROWS = 50


@dataclass(frozen=True)
class Outcome:
    """`projects` holds those that are funded, or that a decision after the count concerns."""

    awards: Awards
    projects: dict[str, Project]
    everything_fitted: bool
    uncontested: bool


@dataclass(frozen=True)
class ShownBallot:
    """`voted` is None until the count, and where it would be about fewer than five people."""

    round: RoundSettings
    projects: int
    outcome: Outcome | None
    voted: int | None


@dataclass(frozen=True)
class ElectionPage:
    """The ballots for everyone come first, and then the districts' in the order of their names."""

    election: RoundSettings
    ballots: list[ShownBallot]
    turnout: Turnout | None

    @property
    def districts(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (b.round.district for b in self.ballots))))

    @property
    def budget(self) -> Decimal | None:
        return self._sum([ballot.round.budget for ballot in self.ballots])

    @property
    def awarded(self) -> Decimal | None:
        return self._sum([b.outcome.awards.total if b.outcome else None for b in self.ballots])

    @property
    def currency(self) -> str | None:
        return self.ballots[0].round.currency if self.ballots else None

    def _sum(self, amounts: list[str | None]) -> Decimal | None:
        """Return None unless every ballot has an amount, and all are in one currency."""
        if None in amounts or len({ballot.round.currency for ballot in self.ballots}) != 1:
            return None
        return sum((Decimal(amount or 0) for amount in amounts), Decimal())


def get_page(runtime: Runtime, reader: Reader, own: Collection[str] = ()) -> ElectionPage:
    """Return the rounds that the reader may open, which include a voter's `own`.

    Results and turnout are only those that anyone may read, so nobody sees standings early here.
    """
    parent = advance(runtime, reader.round_id)
    with runtime.db.read() as connection:
        rounds = rounds_of(connection, parent)
        ids = [round.id for round in rounds]
        active = select(projects.c.round_id, func.count()).filter_by(withdrawn=None)
        active = active.where(projects.c.round_id.in_(ids)).group_by(projects.c.round_id)
        counts = dict(connection.execute(active).all())
        is_published = bool(parent.digest and parent.public)
        final = stored_turnout(connection, parent.id) if is_published else None
        made = select(func.count()).where(decisions.c.round_id.in_(ids))
        published = frozenset(round.id for round in rounds if round.public and final)
        decided = connection.execute(made).scalar_one() if published else 0
    outcomes = _outcomes(runtime, parent.id, published, decided) if published else {}
    shares = final.public.rounds if final else []
    voted = {each.id: each.voted + each.unlisted for each in shares if each.voted is not None}
    ballots = [
        ShownBallot(
            settings_of(round),
            counts.get(round.id, 0),
            outcomes.get(round.id),
            voted.get(round.public_id) if round.id in published else None,
        )
        for round in sorted(rounds, key=lambda round: in_reading_order(round.district or ""))
        if round.listed
        or round.id in published
        or round.public_id in own
        or isinstance(reader, Organizer)
    ]
    return ElectionPage(settings_of(parent), ballots, final.public if final else None)


@lru_cache(maxsize=4)
def _outcomes(
    runtime: Runtime, parent_id: int, ids: frozenset[int], _decided: int
) -> dict[int, Outcome]:
    """Return each round's outcome, which is cached because a whole city reads them at once.

    After the count only a new decision changes an award, and nothing changes a title. A picture
    or a PDF can still be removed, so the page must not take those from here.
    """
    with runtime.db.read() as connection:
        rounds = {r.id: r for r in rounds_of(connection, load_round(connection, parent_id))}
        outcomes, named = {}, {}
        for round, count, awards in counts_and_awards(connection, [rounds[id] for id in ids]):
            id = round.id
            outcomes[id] = Outcome(awards, {}, bool(count.everything_fitted), count.uncontested)
            named[id] = {a.key for a in awards.items} | {change.key for change in awards.changes}
        theirs = select(projects).where(projects.c.round_id.in_(ids))
        for row in connection.execute(theirs.execution_options(yield_per=_BATCH_ROWS)):
            if row.key in named[row.round_id]:
                project = without_descriptions(
                    describe_to(Reader(row.round_id), rounds[row.round_id], row)
                )
                outcomes[row.round_id].projects[row.key] = project
    return outcomes
