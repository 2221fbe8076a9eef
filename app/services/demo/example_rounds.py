"""Two example rounds in an invented town: one to vote in, and one finished."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import select

from app.db.tables import rounds as round_table
from app.services.access.roles import Admin, Organizer
from app.services.agents import ways_in
from app.services.demo.town import RENEWAL_FUND, TOWN_FUND, Proposal
from app.services.files import judgment_import
from app.services.files.schemas import JudgmentImportOptions
from app.services.round_row import state_of
from app.services.rounds import closing, configuration, opening, projects
from app.services.rounds.project_schemas import NewProject
from app.services.rounds.schemas import NewRound
from app.services.runtime import Runtime

_OPEN_TITLE = "Alderbrook town fund"
_FINISHED_TITLE = "Alderbrook renewal fund"
_BUDGET = Decimal(240_000)
_QUESTIONS = 10


@dataclass(frozen=True)
class Demo:
    voting_link: str
    finished_round: str


def prepare_demo(runtime: Runtime, base_url: str) -> Demo:
    """Make whichever example round is missing. Only rounds marked as examples are looked at."""
    finished = _example(runtime, base_url, _FINISHED_TITLE, RENEWAL_FUND, residents=240)
    closing.close_round(runtime, finished)
    running = _example(runtime, base_url, _OPEN_TITLE, TOWN_FUND, residents=40)
    # Only the last link's hash is known, so each run makes a new one.
    link = ways_in.create_open_link(runtime, running, None, base_url).link
    return Demo(link, configuration.get_settings(runtime, finished).id)


def _example(
    runtime: Runtime, base_url: str, title: str, proposals: Sequence[Proposal], residents: int
) -> Organizer:
    """Each step is skipped if it is done, so a run that was interrupted is completed."""
    if (id := _find(runtime, title)) is None:
        new = NewRound(
            title=title, budget=_BUDGET, currency="EUR", questions_per_agent=_QUESTIONS, seed=1
        )
        configuration.create_round(runtime, Admin(), new, base_url, example=True)
        return _example(runtime, base_url, title, proposals, residents)
    organizer = Organizer(id, "admin")
    round = configuration.get_round(runtime, organizer)
    if round.state == "draft":
        if not round.progress.projects:
            projects.add_projects(runtime, organizer, _projects(proposals))
        opening.open_round(runtime, organizer)
    if round.state != "closed" and not round.progress.responses:
        ballots = _ballots(proposals, residents)
        judgment_import.import_judgments(runtime, organizer, ballots, JudgmentImportOptions())
    return organizer


def _find(runtime: Runtime, title: str) -> int | None:
    """Once a visitor has closed the round to vote in, it no longer serves as that."""
    with runtime.db.read() as connection:
        rows = connection.execute(select(round_table).filter_by(example=True, title=title)).all()
    usable = (row.id for row in rows if title != _OPEN_TITLE or state_of(row) != "closed")
    return next(usable, None)


def _projects(proposals: Sequence[Proposal]) -> list[NewProject]:
    return [
        NewProject(
            key=f"P{index + 1}",
            title=proposal.title,
            description=proposal.description,
            cost=Decimal(proposal.cost),
            category=proposal.category,
        )
        for index, proposal in enumerate(proposals)
    ]


def _ballots(proposals: Sequence[Proposal], residents: int) -> bytes:
    """Each resident has tastes of their own, and compares neighbours in a random order."""
    chance = random.Random(residents)
    lines = ["agent,left,right,probability"]
    for resident in range(1, residents + 1):
        taste = [chance.gauss(proposal.appeal, 1.4) for proposal in proposals]
        order = chance.sample(range(len(proposals)), _QUESTIONS)
        for left, right in zip(order, [*order[1:], order[0]], strict=True):
            sure = round(1 / (1 + math.exp(taste[right] - taste[left])), 1)
            lines.append(
                f"Resident {resident},P{left + 1},P{right + 1},{min(max(sure, 0.01), 0.99)}"
            )
    return "\n".join(lines).encode()
