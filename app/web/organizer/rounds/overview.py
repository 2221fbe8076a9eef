"""The list of rounds, a round's dashboard and log, and the steps that move it on."""

import json
from datetime import datetime

from starlette.responses import Response

from app.services.agents import readers, roster
from app.services.agents.schemas import ReadingLists
from app.services.inputs.fields import parse
from app.services.inputs.paging import Paging
from app.services.paper import printing
from app.services.rounds import configuration, history, outstanding, steps
from app.services.rounds.schemas import Advance
from app.services.staff import accounts
from app.web import cookies
from app.web.organizer import faults
from app.web.organizer.page import ROUND, OrganizerPage, StaffPage
from app.web.routing import PageRouter

open_pages = PageRouter(StaffPage)
pages = PageRouter(OrganizerPage, ROUND)

_PER_PAGE = 200
_NAMES_SHOWN = 30


@open_pages.get("/organizer")
def list_rounds(page: StaffPage) -> Response:
    roles: dict[str, str] = {}
    if admin := page.as_admin():
        listed = configuration.list_rounds(
            page.runtime, admin, Paging(cursor=page.query.optional("after"))
        )
        found, cursor = listed.items, listed.next_cursor
    else:
        own = configuration.list_own_rounds(page.runtime, page.account) if page.account else []
        roles = {round.id: role for round, role in own}
        linked = [id for id in page.cookies.rounds(cookies.ORGANIZER) if id not in roles]
        found, cursor = [round for round, _ in own], None
        for held in filter(None, map(page.as_organizer, linked)):
            found.append(configuration.get_settings(page.runtime, held))
        if not found and not page.account:
            return page.redirect("/signin")
    return page.render(
        "organizer/rounds.html",
        rounds=found,
        roles=roles,
        cursor=cursor,
        admin=admin,
        needs_account=admin and not accounts.any_exist(page.runtime, admin=True),
    )


@pages.get("", needs="view")
def dashboard(page: OrganizerPage) -> Response:
    """It counts responses and never ranks them, so it is cheap to refresh."""
    round = configuration.get_round(page.runtime, page.organizer)
    stage = round.progress.stage
    groups = (stage.waiting_for, stage.finished, stage.excused) if stage else ()
    named = [id for group in groups for id in group[:_NAMES_SHOWN]]
    people = roster.list_agents(page.runtime, page.organizer, Paging(), only=named).items
    draft, by_name = round.state == "draft", round.state == "open" and not stage
    return page.render(
        "organizer/overview.html",
        round=round,
        people=people,
        panel=outstanding.list_panel(page.runtime, page.organizer) if by_name else [],
        reopened=outstanding.list_reopened(page.runtime, page.organizer),
        shown=_NAMES_SHOWN,
        lists=_planned_lists(page),
        obstacle=_obstacle(page),
        failure=steps.last_failure(page.runtime, page.organizer) if draft else None,
    )


def _planned_lists(page: OrganizerPage) -> ReadingLists | None:
    planned = page.round.state == "draft" and page.round.projects_per_agent
    return readers.get_reading_lists(page.runtime, page.organizer) if planned else None


def _obstacle(page: OrganizerPage) -> tuple[str, str] | None:
    """Why a draft could not open now, and the page on which that is put right."""
    if page.round.state != "draft":
        return None
    if (error := steps.find_obstacle(page.runtime, page.organizer)) is None:
        return None
    return faults.as_sentence(error.message), faults.page_to_mend(error)


@pages.get("/log", needs="inspect")
def log(page: OrganizerPage) -> Response:
    paging = Paging(_PER_PAGE, page.query.optional("after"))
    return page.render(
        "organizer/log.html",
        log=history.list_actions(page.runtime, page.organizer, paging),
        from_json=json.loads,
        from_iso=datetime.fromisoformat,
    )


@pages.get("/open")
def ask_to_open(page: OrganizerPage) -> Response:
    return page.render("organizer/open.html", obstacle=_obstacle(page), lists=_planned_lists(page))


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
