"""A round's dashboard and log, and the steps that move it on."""

import json
from datetime import datetime
from typing import Any

from starlette.responses import Response

from app.services.agents import readers, roster
from app.services.agents.schemas import ReadingLists
from app.services.elections import overview
from app.services.elections.configuration import get_election
from app.services.inputs.fields import parse
from app.services.inputs.paging import Paging
from app.services.paper import printing
from app.services.results import documents
from app.services.rounds import advice, configuration, effort, history, outstanding, steps
from app.services.rounds.schemas import Advance
from app.services.voting import briefing
from app.web.organizer import faults
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.routing import PageRouter

pages = PageRouter(OrganizerPage, ROUND)

_PER_PAGE = 200
_NAMES_SHOWN = 30


@pages.get("", needs="view")
def dashboard(page: OrganizerPage) -> Response:
    """Show a round's overview.

    It counts responses and never ranks them, so it is cheap to refresh.
    """
    if page.round.is_election:
        return _election_dashboard(page)
    round = configuration.get_round(page.runtime, page.organizer)
    stage = round.progress.stage
    groups = (stage.waiting_for, stage.finished, stage.excused) if stage else ()
    named = [id for group in groups for id in group[:_NAMES_SHOWN]]
    people = roster.list_agents(page.runtime, page.organizer, Paging(), only=named).items
    draft, by_name = round.state == "draft", round.state == "open" and not stage
    shared = advice.shared_questions(page.runtime, page.organizer) if round.in_election else None
    questions = shared[round.id] if shared else round.progress.questions_per_agent
    return page.render(
        "organizer/overview.html",
        round=round,
        progress=round.progress,
        has_open_link=round.has_open_link,
        **_told_to_voters(page, questions),
        advice=advice.reconsider(round),
        portfolio=documents.get_portfolio(page.runtime, page.organizer) if round.digest else None,
        people=people,
        panel=outstanding.list_panel(page.runtime, page.organizer) if by_name else [],
        reopened=outstanding.list_reopened(page.runtime, page.organizer),
        shown=_NAMES_SHOWN,
        lists=_planned_lists(page),
        obstacle=_obstacle(page),
        failure=steps.last_failure(page.runtime, page.organizer) if draft else None,
    )


def _election_dashboard(page: OrganizerPage) -> Response:
    whole = overview.get_overview(page.runtime, page.organizer)
    round = configuration.get_settings(page.runtime, page.organizer)
    draft = round.state == "draft"
    return page.render(
        "election/overview.html",
        round=round,
        progress=whole,
        has_open_link=whole.has_open_link,
        **_told_to_voters(page, whole.questions_per_agent),
        advice=None,
        lists=None,
        obstacle=_obstacle_among(whole.ballots) if draft else None,
        failure=steps.last_failure(page.runtime, page.organizer) if draft else None,
    )


def _told_to_voters(page: OrganizerPage, questions: int) -> dict[str, Any]:
    """Return the effort and any gap in the seal, as the start page gives them.

    It takes the `questions`, because an election's draft has yet to share them out.
    """
    promised, _ = briefing.get_preview(page.runtime, page.organizer)
    minutes = effort.minutes(questions, promised.other_seconds)
    return {
        "questions": questions,
        "minutes": minutes,
        "reading": promised.reading_minutes,
        "seal_gap": promised.seal_gap,
    }


def _obstacle_among(ballots: list[overview.BallotSummary]) -> tuple[str, str] | None:
    if not ballots:
        return "There are no ballots yet.", "/projects"
    blocked = [(each.round.title, each.obstacle) for each in ballots if each.obstacle]
    if not blocked:
        return None
    (title, first), others = blocked[0], len(blocked) - 1
    if first.field == "closes_at":
        return faults.as_sentence(first.message), "/settings"
    more = f" Other ballots that are not ready: {others:,}." if others else ""
    return f"“{title}” is not ready. {faults.as_sentence(first.cause)}{more}", "#ballots"


def _planned_lists(page: OrganizerPage) -> ReadingLists | None:
    planned = page.round.state == "draft" and page.round.projects_per_agent
    planned = planned and not page.round.is_election
    return readers.get_reading_lists(page.runtime, page.organizer) if planned else None


def _obstacle(page: OrganizerPage) -> tuple[str, str] | None:
    """Why a draft could not open now, and the page on which that is put right."""
    if page.round.state != "draft":
        return None
    if page.round.is_election:
        return _obstacle_among(overview.get_overview(page.runtime, page.organizer).ballots)
    if (error := steps.find_obstacle(page.runtime, page.organizer)) is None:
        return None
    return faults.as_sentence(error.message), faults.page_to_mend(error)


@pages.get("/log", needs="inspect")
def log(page: OrganizerPage) -> Response:
    paging = Paging(_PER_PAGE, page.query.optional("after"))
    ballots = get_election(page.runtime, page.organizer).rounds if page.round.is_election else []
    return page.render(
        "organizer/log.html",
        log=history.list_actions(page.runtime, page.organizer, paging),
        ballots={round.id: round for round in ballots},
        from_json=json.loads,
        from_iso=datetime.fromisoformat,
    )


@pages.get("/open")
def ask_to_open(page: OrganizerPage) -> Response:
    promised, _ = briefing.get_preview(page.runtime, page.organizer)
    return page.render(
        "organizer/open.html",
        obstacle=_obstacle(page),
        lists=_planned_lists(page),
        seal_gap=promised.seal_gap,
    )


@pages.post("/open", again=ask_to_open)
def open_round(page: OrganizerPage) -> Response:
    steps.open_round(page.runtime, page.organizer, page.optional_reason())
    return page.done("", "opened")


@pages.get("/advance/{stage}")
def ask_to_advance(page: OrganizerPage) -> Response:
    return page.ask(
        f"Finish stage {page.number_in_path('stage')} now?",
        "It ends with the answers that it has, and they can no longer be changed. Whoever has not "
        "finished misses the rest of this stage, and takes part in the next.",
        "Finish the stage",
    )


@pages.post("/advance/{stage}", again=ask_to_advance)
def advance(page: OrganizerPage) -> Response:
    # Naming the stage keeps a second click from finishing the next one too.
    fields = {"stage": page.number_in_path("stage"), "reason": page.optional_reason()}
    steps.finish_stage(page.runtime, page.organizer, parse(Advance, fields))
    return page.done("", "advanced")


@pages.get("/close")
def ask_to_close(page: OrganizerPage) -> Response:
    return page.render(
        "organizer/close.html",
        progress=configuration.get_round(page.runtime, page.organizer).progress,
        panel=outstanding.list_panel(page.runtime, page.organizer),
        reopened=outstanding.list_reopened(page.runtime, page.organizer),
        unkeyed=printing.count_unkeyed(page.runtime, page.organizer),
        unanswered=outstanding.find_unanswered(page.runtime, page.organizer),
        shown=_NAMES_SHOWN,
    )


@pages.post("/close", again=ask_to_close)
def close_round(page: OrganizerPage) -> Response:
    steps.close_round(page.runtime, page.organizer, page.optional_reason())
    return page.done("", "closed")
