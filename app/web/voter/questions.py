"""An agent's pages: comparisons, going back, waiting, conflicts of interest."""

from contextlib import suppress

from starlette.responses import Response

from app.services.agents import disqualifying
from app.services.inputs.fields import parse
from app.services.inputs.paging import Paging
from app.services.sealing.receipts import get_receipt
from app.services.voting import answers, queues
from app.services.voting.briefing import get_briefing
from app.services.voting.edits import PageAnswer
from app.services.voting.favourites import get_favourites, get_withdrawn_favourites
from app.services.voting.schemas import Answer, OwnConflict, PastJudgment, Queue
from app.services.voting.values import get_values
from app.web import cookies, shared_devices
from app.web.forms import Form, is_whole
from app.web.public.buttons import buttons_for
from app.web.routing import PageRouter
from app.web.voter import ballots, devices, edits, favourites, values
from app.web.voter.page import QuestionPage, VoterPage
from app.web.voter.steps import READY, first_steps, step_after
from pairfund import limits
from pairfund.errors import InvalidInput, WrongState

pages = PageRouter(VoterPage, "/vote/{round}")
busy_pages = PageRouter(QuestionPage, "/vote/{round}", busy=True)

_ANSWERS_PER_PAGE = 40
# In a flash, the id of the comparison follows.
_SAVED = "saved_"
_SKIP = "cannot_judge"

pages.get("/device")(devices.another_device)
pages.post("/device")(devices.describe_device)
pages.get("/values")(values.values_form)
pages.post("/values", again=values.values_form)(values.save_values)
pages.get("/favourites")(favourites.favourites_form)
pages.post("/favourites", again=favourites.favourites_form)(favourites.save_favourites)


@busy_pages.get("")
def next_question(page: QuestionPage) -> Response:
    """Show the voter's next question, or how their ballot stands.

    It stores nothing, because mail scanners follow links in the order of the mailing list.
    """
    flash = page.cookies.get(cookies.FLASH) or ""
    saved = flash.removeprefix(_SAVED)
    return _show(page, page.look(int(saved) if is_whole(saved) else None), flash)


@pages.post("/start")
def start(page: VoterPage) -> Response:
    shared_devices.record_answer(page)
    queues.get_queue(page.runtime, page.agent, limit=1)
    return page.redirect(page.home)


@busy_pages.post("/answers/{comparison}")
def answer(page: QuestionPage) -> Response:
    """Store an answer, and go on to the next question.

    The script asks for the next page `at_once`. A browser is sent on, so that it can reload.
    """
    id, request = page.number_in_path("comparison"), _answer_in(page.form)
    try:
        with page.trying_token():
            stored = answers.answer(page.runtime, page.agent, id, request)
    except WrongState as error:
        queues.prepare(page.runtime, page.agent)
        there = f"/answers/{id}" if error.code == "answered_elsewhere" else ""
        return page.redirect(page.home + there, error.code)
    review = f"?{shared_devices.REVIEW}=1" if page.cookies.shared and stored.version > 1 else ""
    if review or "at_once" not in page.form:
        queues.prepare(page.runtime, page.agent)
        return page.redirect(page.home + review, f"{_SAVED}{id}")
    screen = page.look(id)
    if screen.queue is None:
        queues.prepare(page.runtime, page.agent)
        screen = page.look(id)
    return _show(page, screen, _SAVED)


def _answer_in(form: Form) -> Answer:
    given = form.text("answer")
    fields: dict[str, object] = {"skip" if given == _SKIP else "probability": given}
    if not (shown := form.all(f"{edits.SHOWN}answer")):
        return parse(Answer, fields)
    seen = [None if text == _SKIP else text for text in shown if text]
    return parse(PageAnswer, fields | {"seen": seen})


def _show(page: VoterPage, screen: queues.Screen, flash: str) -> Response:
    ballot, queue = screen.ballot, screen.queue
    if queue is None or (queue.status == "ready" and not ballot.started):
        briefing = get_briefing(page.runtime, page.agent)
        return page.render(
            "voter/start.html", briefing=briefing, queue=queue, **ballots.beside(page)
        )
    if queue.status != "ready":
        return _status(page, screen, queue)
    if first_steps(ballot) and not (queue.answered or flash or READY in page.query):
        return page.redirect(page.home + step_after(ballot))
    if ballot.schedule == "values":
        return page.redirect(f"{page.home}/values")
    (pair,) = queue.comparisons
    return page.render(
        "voter/compare.html",
        queue=queue,
        id=pair.id,
        pair=pair,
        past=None,
        last=screen.past,
        buttons=buttons_for(ballot),
        withdrawn=screen.withdrawn,
        # For someone who will stop midway. It is not read again after each answer.
        receipt=None if flash.startswith(_SAVED) else _receipt(page),
    )


def _status(page: VoterPage, screen: queues.Screen, queue: Queue) -> Response:
    """Render the page of a voter who has no question to answer.

    It would end a shared device's session, so whoever came to review is shown their answers first.
    """
    ballot = page.ballot
    by_values = ballot.schedule == "values" and ballot.started
    reviewing = page.cookies.shared and shared_devices.REVIEW in page.query
    if reviewing and queue.status == "done" and queue.answered:
        return page.redirect(f"{page.home}/{'values' if by_values else 'answers'}")
    receipt, given = _receipt(page), get_values(page.runtime, page.agent) if by_values else None
    election = ballots.after_ballot(page)
    if queue.status == "waiting":
        page.is_activity = False
    elif not election["leads_on"]:
        page.end_shared_session()
    return page.render(
        "voter/status.html",
        queue=queue,
        last=None if page.signed_out else screen.past,
        buttons=buttons_for(ballot),
        receipt=receipt,
        withdrawn=screen.withdrawn,
        values=given,
        **election,
    )


@pages.get("/answers/{comparison}")
def revisit(page: VoterPage) -> Response:
    """Undo leads here too, with its page's version, since an answer may have been on its way."""
    screen = page.look(page.number_in_path("comparison"))
    if (past := screen.past) is None:
        return page.redirect(f"{page.home}?{READY}=1")
    if past.version > page.query.whole("undo", past.version):
        return page.redirect(f"{page.home}/answers/{past.comparison}", "undo_too_late")
    if not past.revisable:
        return page.redirect(f"{page.home}/answers")
    return page.render(
        "voter/compare.html",
        queue=screen.queue,
        id=past.comparison,
        pair=past,
        past=past,
        last=past,
        buttons=buttons_for(page.ballot),
    )


@pages.get("/back")
def go_back(page: VoterPage) -> Response:
    before = page.query.whole("before", 0)
    earlier = [past for past in _judgments(page) if not before or past.comparison < before]
    if earlier:
        return page.redirect(f"{page.home}/answers/{earlier[-1].comparison}")
    return page.redirect(f"{page.home}/answers")


@pages.get("/answers")
def list_answers(page: VoterPage) -> Response:
    if page.ballot.hidden:
        return page.redirect(page.home)
    paging = Paging(_ANSWERS_PER_PAGE, page.query.optional("after"))
    answers = queues.list_judgments(page.runtime, page.agent, paging)
    marked = get_favourites(page.runtime, page.agent).keys if page.ballot.favourites else []
    return page.render(
        "voter/answers.html",
        answers=answers,
        receipt=_receipt(page),
        favourites=[project for project in page.projects() if project.key in marked]
        if marked
        else [],
        withdrawn=get_withdrawn_favourites(page.runtime, page.agent),
        buttons=buttons_for(page.ballot),
    )


@pages.get("/receipt")
def stop_midway(page: VoterPage) -> Response:
    if (receipt := _receipt(page)) is None:
        return page.redirect(page.home)
    return page.render("voter/stop.html", receipt=receipt)


@pages.get("/conflict")
def conflict_form(page: VoterPage) -> Response:
    if page.ballot.state != "open" or page.ballot.hidden:
        return page.redirect(page.home, page.error.code if page.error else None)
    projects, on_screen = page.projects(), page.query.all("key")
    named = [project for key in on_screen[:2] for project in projects if project.key == key]
    return page.render("voter/conflict.html", projects=named or projects, origin=_origin(page))


@pages.post("/conflict", again=conflict_form)
def declare_conflict(page: VoterPage) -> Response:
    if not page.form.text("key"):
        raise InvalidInput("choose_project", "Choose a project.", field="key")
    conflict = parse(OwnConflict, {"key": page.form.text("key")})
    disqualifying.declare_own_conflict(page.runtime, page.agent, conflict)
    return page.redirect(page.home + _origin(page), "conflict_declared")


def _origin(page: VoterPage) -> str:
    return "/reading" if "reading" in page.query else f"?{READY}=1"


def _receipt(page: VoterPage) -> str | None:
    if page.ballot.seal.gives_receipts and page.ballot.started:
        # The round may have closed since the ballot was read.
        with suppress(WrongState):
            return get_receipt(page.runtime, page.agent).receipt
    return None


def _judgments(page: VoterPage) -> list[PastJudgment]:
    everything = Paging(limits.QUESTIONS_PER_AGENT)
    return queues.list_judgments(page.runtime, page.agent, everything).items
