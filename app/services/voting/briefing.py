"""What a voter is told before starting, and the ballot that an organizer tries in a draft."""

from collections import Counter
from math import ceil

from sqlalchemy import Connection, func, select

from app.db.tables import projects
from app.services.access import roles
from app.services.access.roles import Bearer, Organizer
from app.services.lifecycle.question_shares import most_for_one_person
from app.services.projects.cards import Picture, picture_of
from app.services.rounds import effort
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.seal import Gap
from app.services.stored_round import StoredRound, expected_questions, load_round, rounds_of
from app.services.voting.ballot import ballot_of
from app.services.voting.schemas import Ballot


class Briefing(RoundSettings):
    logo: Picture | None
    projects: int
    questions: int
    minutes: int
    # Of those, for reading.
    reading_minutes: int
    # All that is not spent on the questions.
    other_seconds: int
    # Of the round, or of any round of the election.
    seal_gap: Gap | None


def get_briefing(runtime: Runtime, bearer: Bearer) -> Briefing:
    """Return the briefing for an agent, or for someone who holds the open link."""
    identity = roles.identify(runtime, bearer)
    if identity.role not in ("agent", "open_link") or identity.round_id is None:
        roles.refuse(runtime, bearer, "an agent's token, or that of a round's open link")
    with runtime.db.read() as connection:
        return _briefing(connection, load_round(connection, identity.round_id))


def get_preview(runtime: Runtime, organizer: Organizer) -> tuple[Briefing, Ballot]:
    """Return the briefing and ballot of an agent who has yet to start."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        return _briefing(connection, round), ballot_of(round, 0, started=False, on_paper=False)


def _briefing(connection: Connection, round: StoredRound) -> Briefing:
    ballots = rounds_of(connection, round) if round.is_election else [round]
    if round.is_election:
        needed = _most_in_a_district(connection, ballots)
    else:
        active = select(func.count()).where(
            projects.c.round_id == round.id, projects.c.withdrawn.is_(None)
        )
        needed = _effort(connection, round, connection.execute(active).scalar_one())
    return Briefing(
        **dict(settings_of(round).model_copy(update={"favourites": round.favourites_asked})),
        logo=picture_of(round.logo),
        projects=needed["projects"],
        questions=needed["questions"],
        minutes=effort.minutes(0, needed["seconds"]),
        other_seconds=needed["seconds"] - needed["questions"] * effort.SECONDS_PER_QUESTION,
        reading_minutes=needed["reading"] // 60,
        seal_gap=next(filter(None, (ballot.seal.gap for ballot in ballots)), None),
    )


def _effort(connection: Connection, round: StoredRound, count: int) -> Counter[str]:
    questions = expected_questions(round, count) if count > 1 else 0
    seconds = questions * effort.SECONDS_PER_QUESTION
    if round.favourites_asked:
        seconds += effort.glancing_seconds(count)
    reading = ceil(effort.reading_seconds(connection, round, count)) if questions else 0
    return Counter(projects=count, questions=questions, seconds=seconds + reading, reading=reading)


def _most_in_a_district(connection: Connection, rounds: list[StoredRound]) -> Counter[str]:
    """Add up the ballots for everyone, and those of the district that takes longest."""
    efforts = ((each.district, _effort(connection, each, each.project_count)) for each in rounds)
    return sum(most_for_one_person(efforts, lambda own: own["seconds"]), Counter())
