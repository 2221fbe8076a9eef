"""An agent's pages: comparisons, going back, waiting, conflicts of interest."""

from contextlib import suppress

from starlette.responses import Response

from app import limits
from app.errors import InvalidInput, WrongState
from app.services.access import tokens
from app.services.agents import disqualifying
from app.services.fields import parse
from app.services.paging import Paging
from app.services.rounds.briefing import get_briefing
from app.services.sealing.receipts import get_receipt
from app.services.voting import answers, queues
from app.services.voting.favourites import get_favourites
from app.services.voting.schemas import Answer, OwnConflict, PastJudgment
from app.web import cookies
from app.web.forms import is_whole
from app.web.public.buttons import buttons_for
from app.web.routing import Pages
from app.web.voter import favourites, values
from app.web.voter.booth import Booth, BusyBooth
from app.web.voter.steps import READY, first_steps, step_after

pages = Pages(Booth, "/vote/{round}")
busy_pages = Pages(BusyBooth, "/vote/{round}", busy=True)

_ANSWERS_PER_PAGE = 40
# In a flash, the id of the comparison follows.
_SAVED = "saved_"

pages.get("/values")(values.values_form)
pages.post("/values", again=values.values_form)(values.save_values)
pages.get("/favourites")(favourites.favourites_form)
pages.post("/favourites", again=favourites.favourites_form)(favourites.save_favourites)


@busy_pages.get("")
def next_question(booth: BusyBooth) -> Response:
    """It stores nothing, because mail scanners follow links in the order of the mailing list."""
    flash = booth.cookies.get(cookies.FLASH) or ""
    saved = flash.removeprefix(_SAVED)
    return _show(booth, booth.look(int(saved) if is_whole(saved) else None), flash)


@pages.post("/start")
def start(booth: Booth) -> Response:
    queues.get_queue(booth.runtime, booth.agent, limit=1)
    return booth.redirect(booth.home)


@busy_pages.post("/answers/{comparison}")
def answer(booth: BusyBooth) -> Response:
    """The script asks for the next page `at_once`. A browser is sent on, so that it can reload."""
    id, given = booth.number_in_path("comparison"), booth.form.text("answer")
    request = parse(Answer, {"skip" if given == "cannot_judge" else "probability": given})
    try:
        with booth.trying_token():
            answers.answer(booth.runtime, booth.agent, id, request)
    except WrongState as error:
        queues.prepare(booth.runtime, booth.agent)
        return booth.redirect(booth.home, error.code)
    if "at_once" not in booth.form:
        queues.prepare(booth.runtime, booth.agent)
        return booth.redirect(booth.home, f"{_SAVED}{id}")
    screen = booth.look(id)
    if screen.queue is None:
        queues.prepare(booth.runtime, booth.agent)
        screen = booth.look(id)
    return _show(booth, screen, _SAVED)


def _show(booth: Booth, screen: queues.Screen, flash: str) -> Response:
    ballot, queue = screen.ballot, screen.queue
    if queue is None or (queue.status == "ready" and not ballot.started):
        briefing = get_briefing(booth.runtime, booth.agent)
        return booth.page("voter/start.html", briefing=briefing, queue=queue)
    buttons = buttons_for(ballot)
    if queue.status != "ready":
        receipt = _receipt(booth)
        return booth.page(
            "voter/status.html", queue=queue, last=screen.past, buttons=buttons, receipt=receipt
        )
    if first_steps(ballot) and not (queue.answered or flash or READY in booth.query):
        return booth.redirect(booth.home + step_after(ballot))
    if ballot.schedule == "values":
        return booth.redirect(f"{booth.home}/values")
    (pair,) = queue.comparisons
    return booth.page(
        "voter/compare.html",
        queue=queue,
        id=pair.id,
        pair=pair,
        past=None,
        last=screen.past,
        buttons=buttons,
    )


@pages.get("/answers/{comparison}")
def revisit(booth: Booth) -> Response:
    screen = booth.look(booth.number_in_path("comparison"))
    if (past := screen.past) is None:
        return booth.redirect(booth.home)
    if not past.revisable:
        return booth.redirect(f"{booth.home}/answers")
    return booth.page(
        "voter/compare.html",
        queue=screen.queue,
        id=past.comparison,
        pair=past,
        past=past,
        last=past,
        buttons=buttons_for(booth.ballot),
    )


@pages.get("/back")
def go_back(booth: Booth) -> Response:
    before = booth.query.whole("before", 0)
    earlier = [past for past in _judgments(booth) if not before or past.comparison < before]
    if earlier:
        return booth.redirect(f"{booth.home}/answers/{earlier[-1].comparison}")
    return booth.redirect(f"{booth.home}/answers")


@pages.get("/answers")
def list_answers(booth: Booth) -> Response:
    if booth.ballot.hidden:
        return booth.redirect(booth.home)
    paging = Paging(_ANSWERS_PER_PAGE, booth.query.optional("after"))
    answers = queues.list_judgments(booth.runtime, booth.agent, paging)
    marked = get_favourites(booth.runtime, booth.agent).keys if booth.ballot.favourites else []
    return booth.page(
        "voter/answers.html",
        answers=answers,
        receipt=_receipt(booth),
        favourites=[project for project in booth.projects() if project.key in marked]
        if marked
        else [],
        buttons=buttons_for(booth.ballot),
    )


@pages.get("/reading")
def reading_list(booth: Booth) -> Response:
    ballot = booth.ballot
    if not (ballot.projects_per_agent and ballot.started):
        return booth.redirect(booth.home)
    return booth.page(
        "voter/reading.html", projects=booth.projects(), onward=step_after(ballot, "reading")
    )


@pages.get("/conflict")
def conflict_form(booth: Booth) -> Response:
    if booth.ballot.state != "open" or booth.ballot.hidden:
        return booth.redirect(booth.home)
    projects, on_screen = booth.projects(), booth.query.all("key")
    named = [project for key in on_screen[:2] for project in projects if project.key == key]
    return booth.page("voter/conflict.html", projects=named or projects, origin=_origin(booth))


@pages.post("/conflict", again=conflict_form)
def declare_conflict(booth: Booth) -> Response:
    if not booth.form.text("key"):
        raise InvalidInput("choose_project", "Choose a project.", field="key")
    conflict = parse(OwnConflict, {"key": booth.form.text("key")})
    disqualifying.declare_own_conflict(booth.runtime, booth.agent, conflict)
    return booth.redirect(booth.home + _origin(booth), "conflict_declared")


def _origin(booth: Booth) -> str:
    return "/reading" if "reading" in booth.query else f"?{READY}=1"


@pages.get("/device")
def another_device(booth: Booth) -> Response:
    return booth.page("voter/device.html", link=tokens.voting_link(booth.base_url, booth.token))


def _receipt(booth: Booth) -> str | None:
    if booth.ballot.sealed and booth.ballot.started:
        # The round may have closed since the ballot was read.
        with suppress(WrongState):
            return get_receipt(booth.runtime, booth.agent).receipt
    return None


def _judgments(booth: Booth) -> list[PastJudgment]:
    everything = Paging(limits.QUESTIONS_PER_AGENT)
    return queues.list_judgments(booth.runtime, booth.agent, everything).items
