"""What staff see of all of an election's rounds. No query is made for each round."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import IS_ELECTION, agents, rounds
from app.services import tokens
from app.services.access.roles import Organizer
from app.services.ballots.status import STARTED
from app.services.ballots.turnout import GroupTurnout, RoundTurnout, Turnout, count_turnout
from app.services.elections.members import grouped_by_district
from app.services.lifecycle import opening
from app.services.lifecycle.advancing import advance
from app.services.lifecycle.choice import is_uncontested
from app.services.lifecycle.question_shares import most_for_one_person, projects_of, questions_for
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, money, rounds_of
from pairfund.errors import PairfundError
from pairfund.text import folded


@dataclass(frozen=True)
class BallotSummary:
    """One round. `obstacle` is why a draft could not open, and `cost` is that of all projects."""

    round: RoundSettings
    projects: int
    cost: str | None
    questions: int
    uncontested: bool
    obstacle: PairfundError | None
    turnout: RoundTurnout


@dataclass(frozen=True)
class Overview:
    ballots: list[BallotSummary]
    turnout: Turnout
    has_open_link: bool

    @property
    def projects(self) -> int:
        return sum(ballot.projects for ballot in self.ballots)

    @property
    def agents(self) -> int:
        return self.turnout.people or 0

    @property
    def questions_per_agent(self) -> int:
        """The most questions that one person gets in all of their ballots."""
        asked = ((ballot.round.district, ballot.questions) for ballot in self.ballots)
        return sum(most_for_one_person(asked, int))

    @property
    def districts_without_ballot(self) -> list[GroupTurnout]:
        """The roll's districts that no round is for, which are often misspelt."""
        served = {folded(ballot.round.district or "") for ballot in self.ballots}
        return [d for d in self.turnout.districts if d.name and folded(d.name) not in served]


@dataclass(frozen=True)
class ProjectLine:
    key: str
    title: str
    cost: str | None
    withdrawn: bool


@dataclass(frozen=True)
class Place:
    """A person's agent in one round, or on the election's roll."""

    round: RoundSettings
    agent: int
    voted: bool
    uncontested: bool


def get_overview(runtime: Runtime, organizer: Organizer) -> Overview:
    advance(runtime, organizer.round_id)
    with runtime.db.read() as connection:
        parent = load_round(connection, organizer.round_id)
        ballots = _with_projects(connection, parent)
        drafts = [round for round, _ in ballots if round.state == "draft"]
        obstacles = opening.obstacles_to(connection, drafts)
        turnout = count_turnout(connection, parent)
        has_open_link = tokens.has_open_link(connection, parent.id)
    shares = {each.id: each for each in turnout.rounds}
    summaries = [
        _summary(round, rows, questions, obstacles.get(round.id), shares[round.public_id])
        for (round, rows), questions in zip(ballots, questions_for(ballots), strict=True)
    ]
    return Overview(summaries, turnout, has_open_link)


def find_projects(
    runtime: Runtime, organizer: Organizer, search: str
) -> list[tuple[RoundSettings, list[ProjectLine]]]:
    """List each round with those of its projects whose key or title holds all these words."""
    with runtime.db.read() as connection:
        ballots = _with_projects(connection, load_round(connection, organizer.round_id))
    words = folded(search).split()
    return [
        (
            settings_of(round),
            [
                ProjectLine(row.key, row.title, money(round, row.cost), row.withdrawn is not None)
                for row in rows
                if all(word in folded(f"{row.key} {row.title}") for word in words)
            ],
        )
        for round, rows in ballots
    ]


def list_places(runtime: Runtime, organizer: Organizer, agent_id: int) -> list[Place]:
    """List where an agent's person is: first on the roll, and then in each of their rounds."""
    asked = agents.alias()
    person = select(asked.c.person_id).filter_by(id=agent_id, round_id=organizer.round_id)
    theirs = select(rounds, agents.c.id.label("agent_id"), STARTED.label("has_voted"))
    theirs = theirs.join_from(agents, rounds).where(agents.c.person_id.in_(person))
    with runtime.db.read() as connection:
        rows = connection.execute(theirs.order_by(~IS_ELECTION, rounds.c.district, rounds.c.id))
        return [
            Place(settings_of(StoredRound.of(row)), row.agent_id, row.has_voted, row.uncontested)
            for row in rows
        ]


def _with_projects(
    connection: Connection, parent: StoredRound
) -> list[tuple[StoredRound, list[Any]]]:
    ballots = grouped_by_district(rounds_of(connection, parent))
    listed = projects_of(connection, ballots)
    return [(round, listed[round.id]) for round in ballots]


def _summary(
    round: StoredRound,
    rows: list[Any],
    questions: int,
    obstacle: PairfundError | None,
    turnout: RoundTurnout,
) -> BallotSummary:
    costs = [row.cost for row in rows if row.withdrawn is None]
    if round.state == "draft":
        uncontested = obstacle is None and is_uncontested(round, rows)
    else:
        uncontested = round.uncontested
    cost = None if None in costs else money(round, sum(costs))
    return BallotSummary(
        settings_of(round), len(costs), cost, questions, uncontested, obstacle, turnout
    )
