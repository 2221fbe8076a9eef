"""The list of rounds, a round's dashboard and log, and the steps that move it on."""

import json
from datetime import datetime

from starlette.responses import Response

from app.services.agents import readers, roster
from app.services.agents.schemas import ReadingLists
from app.services.fields import parse
from app.services.paging import Paging
from app.services.rounds import closing, configuration, history, opening, scheduled_opening
from app.services.voting import stages
from app.services.voting.schemas import Advance
from app.web import cookies
from app.web.organizer import faults
from app.web.organizer.desk import ROUND, Desk, Office
from app.web.routing import Pages

office_pages = Pages(Office)
pages = Pages(Desk, ROUND)

_PER_PAGE = 200
_NAMES_SHOWN = 30


@office_pages.get("/organizer")
def list_rounds(office: Office) -> Response:
    if admin := office.as_admin():
        page = configuration.list_rounds(
            office.runtime, admin, Paging(cursor=office.query.optional("after"))
        )
        found, cursor = page.items, page.next_cursor
    else:
        held = filter(None, map(office.as_organizer, office.cookies.rounds(cookies.ORGANIZER)))
        found, cursor = [configuration.get_settings(office.runtime, own) for own in held], None
        if not found:
            return office.redirect("/signin")
    return office.page("organizer/rounds.html", rounds=found, cursor=cursor, admin=admin)


@pages.get("")
def dashboard(desk: Desk) -> Response:
    """It counts responses and never ranks them, so it is cheap to refresh."""
    round = configuration.get_round(desk.runtime, desk.organizer)
    stage = round.progress.stage
    groups = (stage.waiting_for, stage.finished, stage.excused) if stage else ()
    named = [id for group in groups for id in group[:_NAMES_SHOWN]]
    people = roster.list_agents(desk.runtime, desk.organizer, Paging(), only=named).items
    draft = round.state == "draft"
    return desk.page(
        "organizer/overview.html",
        round=round,
        people={agent.id: agent for agent in people},
        shown=_NAMES_SHOWN,
        lists=_planned_lists(desk),
        obstacle=_obstacle(desk),
        failure=scheduled_opening.last_failure(desk.runtime, desk.organizer) if draft else None,
    )


def _planned_lists(desk: Desk) -> ReadingLists | None:
    planned = desk.round.state == "draft" and desk.round.projects_per_agent
    return readers.get_reading_lists(desk.runtime, desk.organizer) if planned else None


def _obstacle(desk: Desk) -> tuple[str, str] | None:
    """Why a draft could not open now, and the page on which that is put right."""
    if desk.round.state != "draft":
        return None
    if (error := opening.find_obstacle(desk.runtime, desk.organizer)) is None:
        return None
    return faults.as_sentence(error.message, error.code, error.field), faults.page_to_mend(error)


@pages.get("/log")
def log(desk: Desk) -> Response:
    paging = Paging(_PER_PAGE, desk.query.optional("after"))
    return desk.page(
        "organizer/log.html",
        log=history.list_actions(desk.runtime, desk.organizer, paging),
        from_json=json.loads,
        from_iso=datetime.fromisoformat,
    )


@pages.get("/open")
def ask_to_open(desk: Desk) -> Response:
    return desk.page("organizer/open.html", obstacle=_obstacle(desk), lists=_planned_lists(desk))


@pages.post("/open", again=ask_to_open)
def open_round(desk: Desk) -> Response:
    opening.open_round(desk.runtime, desk.organizer, desk.optional_reason())
    return desk.done("", "opened")


@pages.get("/advance/{stage}")
def ask_to_advance(desk: Desk) -> Response:
    return desk.ask(
        f"Finish stage {desk.number_in_path('stage')} now?",
        "It ends with the answers that it has, and they can no longer be changed. Whoever has not "
        "finished misses the rest of this stage, and takes part in the next.",
        "Finish the stage",
    )


@pages.post("/advance/{stage}", again=ask_to_advance)
def advance(desk: Desk) -> Response:
    # Naming the stage keeps a second click from finishing the next one too.
    fields = {"stage": desk.number_in_path("stage"), "reason": desk.optional_reason()}
    stages.advance(desk.runtime, desk.organizer, parse(Advance, fields))
    return desk.done("", "advanced")


@pages.get("/close")
def ask_to_close(desk: Desk) -> Response:
    progress = configuration.get_round(desk.runtime, desk.organizer).progress
    unfinished = " A stage is still open, and the result will say so." if progress.stage else ""
    shown = "public at once" if desk.round.public else "private until you publish it"
    early = ""
    if desk.round.state == "open" and desk.round.closes_at:
        early = "The deadline that voters were given has not come yet. "
    return desk.ask(
        "Close the voting?",
        f"{early}Voters who have answered so far: {progress.agents_responding:,} of "
        f"{progress.agents:,}.{unfinished} The result is frozen and is {shown}. A closed round "
        "cannot be reopened.",
        "Close the voting",
        destructive=True,
    )


@pages.post("/close", again=ask_to_close)
def close_round(desk: Desk) -> Response:
    closing.close_round(desk.runtime, desk.organizer, desk.optional_reason())
    return desk.done("", "closed")
