"""What a method asks of each agent, and which to choose, for an organizer who has yet to.

The measurements behind the thresholds are in docs/methods/questions.md.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import func, select

from app.db.tables import projects as project_table
from app.services.access.roles import Organizer
from app.services.lifecycle.question_shares import stored_questions
from app.services.round_settings import is_for_panel
from app.services.rounds import effort
from app.services.rounds.schemas import Round
from app.services.runtime import Runtime
from app.services.seal import gap_of
from app.services.stored_round import load_round, moving_together
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import Method, Setup
from pairfund.core.methods.focused.waves import due_at

_PANEL = 30
# A panelist reads a list up to the first length whole. A share of a longer one has the second
# length, or more if that is needed to find each project its readers.
_WHOLE_LIST, _READING_LIST, _READERS = 40, 30, 3
# A crowd is asked the first of these numbers of questions that shows a project often enough.
_QUESTIONS, _SHOWINGS = (10, 15, 20), 1_000
# Focusing pays only on a longer list than this, and if most voters come after the opening wave.
_SHORT_LIST, _OPENINGS = 15, 4
# A panel can be asked every pair of so many projects.
_EVERY_PAIR = 10


class Effort(NamedTuple):
    questions: int
    minutes: int


@dataclass(frozen=True)
class Advice:
    """Round settings, and the `reason` for them in one sentence."""

    method: str
    questions_per_agent: int
    reason: str
    projects_per_agent: int | None = None


def recommend(projects: int, turnout: int, *, sealed: bool = False) -> Advice:
    """Recommend a method. There must be at least two projects, and one person expected.

    A sealed round is never advised one whose ballots can show when they were cast.
    """
    if projects < 2 or turnout < 1:
        raise ValueError("Advice needs at least two projects and one agent.")
    advice = (_for_panel if turnout <= _PANEL else _for_crowd)(projects, turnout)
    if not (sealed and gap_of(advice.method, advice.projects_per_agent)):
        return advice
    for_readers = math.ceil(_READERS * projects / turnout)
    questions = max(_for_crowd(projects, turnout).questions_per_agent, for_readers)
    reason = "The ballots are sealed, and with this method they do not show who voted when."
    return Advice("cyclic", _asked("cyclic", projects, min(questions, 2 * _READING_LIST)), reason)


def shared_questions(runtime: Runtime, organizer: Organizer) -> dict[str, int]:
    """Return, by id, the questions of each round in the organizer's election.

    Opening gives these to the rounds that set no number, so that a person gets about 20 in all.
    """
    with runtime.db.read() as connection:
        _, *rounds = moving_together(connection, load_round(connection, organizer.round_id))
        shares = stored_questions(connection, rounds)
    return {round.public_id: shares[round.id] for round in rounds}


def _for_panel(projects: int, members: int) -> Advice:
    method = "personal_adaptive"
    share = max(_READING_LIST, math.ceil(_READERS * projects / members))
    if projects <= _WHOLE_LIST or share >= projects:
        reason = "A panel decides best when each member is asked about their own close calls."
        return Advice(method, _asked(method, projects), reason)
    reason = (
        f"Reading {share} of the {projects} projects each spares the panel, "
        f"and still gives every project at least {_READERS} readers."
    )
    return Advice(method, _asked(method, share), reason, share)


def _for_crowd(projects: int, voters: int) -> Advice:
    enough = (count for count in _QUESTIONS if 2 * count * voters >= _SHOWINGS * projects)
    questions = next(enough, _QUESTIONS[-1])
    if projects <= max(questions, _SHORT_LIST):
        reason = "The list is short enough for every voter to see every project."
        return Advice("cyclic", _asked("cyclic", projects, projects), reason)
    if voters < _OPENINGS * due_at(Setup(projects, seed=0, questions=questions)):
        reason = "So few voters cannot single out the close calls, so all projects are shown alike."
        return Advice("cyclic", questions, reason)
    reason = f"With this many voters, {questions} questions go furthest if they favour close calls."
    return Advice("focused", questions, reason)


def _asked(method: str, projects: int, most: int | None = None) -> int:
    return METHODS[method].questions(Setup(projects, seed=0, questions=most))


def offered_methods() -> dict[str, Method]:
    """Return the methods by name, in the order in which an organizer is shown them."""
    return dict(sorted(METHODS.items(), key=lambda named: named[1].place))


def suited_methods(*, for_panel: bool, projects: int | None) -> list[str]:
    """Return the two or three methods that an organizer is offered before the others."""
    if not for_panel:
        return ["cyclic", "focused"]
    is_short = projects is not None and projects <= _EVERY_PAIR
    return ["personal_adaptive", "adaptive", *(["bradley_terry"] if is_short else [])]


@dataclass(frozen=True)
class Workload:
    """A list of projects, and what a round asks of each agent beside the questions."""

    projects: int
    for_panel: bool
    marks_favourites: bool
    seconds_per_proposal: float = effort.LEAST_SECONDS_PER_PROPOSAL

    def under(self, method: str, most: int | None = None, share: int | None = None) -> Effort:
        """Return one agent's effort, with at most `most` questions and a list of `share`."""
        share = share if "projects_per_agent" in METHODS[method].own_settings else None
        read = min(self.projects, share or self.projects)
        reading = read * self.seconds_per_proposal if self.for_panel or share else 0
        glancing = effort.glancing_seconds(self.projects) if self.marks_favourites else 0
        questions = _asked(method, read, most)
        return Effort(questions, effort.minutes(questions, reading + glancing))


def workload_of(runtime: Runtime, organizer: Organizer) -> Workload:
    """Return the workload of the projects that a round really has."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        active = select(func.count()).where(
            project_table.c.round_id == round.id, project_table.c.withdrawn.is_(None)
        )
        return Workload(
            projects=connection.execute(active).scalar_one(),
            for_panel=is_for_panel(round),
            marks_favourites=bool(round.favourites),
            seconds_per_proposal=effort.seconds_per_proposal(connection, round),
        )


def reconsider(round: Round) -> Advice | None:
    """Return advice for a panel's draft, if its real projects and members call for other lists."""
    projects, members = round.progress.projects, round.progress.agents
    if round.state != "draft" or round.election or not is_for_panel(round):
        return None
    if projects < 2 or not 1 <= members <= _PANEL or round.seal.hides_reading_lists:
        return None
    advised = _for_panel(projects, members)
    share = min(round.projects_per_agent or projects, projects)
    too_many = advised.projects_per_agent is not None and share == projects
    too_few = share < projects and share * members < _READERS * projects
    return advised if too_many or too_few else None
