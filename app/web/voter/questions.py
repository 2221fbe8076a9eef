"""An agent's pages: comparisons, going back, waiting, conflicts of interest."""

from starlette.responses import Response

from app import limits
from app.errors import InvalidInput, WrongState
from app.services.access import tokens
from app.services.agents import disqualifying
from app.services.fields import parse
from app.services.paging import Paging
from app.services.voting import answers, queues
from app.services.voting.schemas import Answer, OwnConflict, PastJudgment
from app.web.routing import Pages
from app.web.voter import values
from app.web.voter.booth import Booth
from app.web.voter.buttons import buttons_for

pages = Pages(Booth, "/vote/{round}")

_ANSWERS_PER_PAGE = 40

pages.get("/values")(values.values_form)
pages.post("/values", again=values.values_form)(values.save_values)


@pages.get("")
def next_question(booth: Booth) -> Response:
    """It stores nothing, because mail scanners follow links in the order of the mailing list."""
    queue = queues.peek(booth.runtime, booth.agent)
    if queue is None:
        return booth.page("voter/start.html")
    if queue.status != "ready":
        return booth.page("voter/status.html", queue=queue)
    if booth.ballot.schedule == "values":
        return booth.redirect(f"{booth.home}/values")
    (comparison,) = queue.comparisons
    return booth.page(
        "voter/compare.html",
        queue=queue,
        id=comparison.id,
        pair=comparison,
        past=None,
        buttons=buttons_for(booth.ballot),
    )


@pages.post("/start")
def start(booth: Booth) -> Response:
    queues.get_queue(booth.runtime, booth.agent, limit=1)
    return booth.redirect(booth.home)


@pages.post("/answers/{comparison}")
def answer(booth: Booth) -> Response:
    given = booth.form.text("answer")
    request = parse(Answer, {"skip" if given == "cannot_judge" else "probability": given})
    try:
        answers.answer(booth.runtime, booth.agent, booth.number_in_path("comparison"), request)
    except WrongState as error:
        outcome = error.code
    else:
        outcome = "saved"
    queues.prepare(booth.runtime, booth.agent)
    return booth.redirect(booth.home, outcome)


@pages.get("/answers/{comparison}")
def revisit(booth: Booth) -> Response:
    id = booth.number_in_path("comparison")
    found = queues.list_judgments(booth.runtime, booth.agent, Paging(1, str(max(id - 1, 0)))).items
    if not found or found[0].comparison != id:
        return booth.redirect(booth.home)
    if not found[0].revisable:
        return booth.redirect(f"{booth.home}/answers")
    return booth.page(
        "voter/compare.html",
        queue=queues.peek(booth.runtime, booth.agent, limit=0),
        id=id,
        pair=found[0],
        past=found[0],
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
    paging = Paging(_ANSWERS_PER_PAGE, booth.query.optional("after"))
    answers = queues.list_judgments(booth.runtime, booth.agent, paging)
    return booth.page("voter/answers.html", answers=answers, buttons=buttons_for(booth.ballot))


@pages.get("/conflict")
def conflict_form(booth: Booth) -> Response:
    if booth.ballot.state != "open":
        return booth.redirect(booth.home)
    projects, on_screen = booth.projects(), booth.query.all("key")
    named = [project for key in on_screen[:2] for project in projects if project.key == key]
    return booth.page("voter/conflict.html", projects=named or projects)


@pages.post("/conflict", again=conflict_form)
def declare_conflict(booth: Booth) -> Response:
    if not booth.form.text("key"):
        raise InvalidInput("choose_project", "Choose a project.", field="key")
    conflict = parse(OwnConflict, {"key": booth.form.text("key")})
    disqualifying.declare_own_conflict(booth.runtime, booth.agent, conflict)
    return booth.redirect(booth.home, "conflict_declared")


@pages.get("/device")
def another_device(booth: Booth) -> Response:
    return booth.page("voter/device.html", link=tokens.voting_link(booth.base_url, booth.token))


def _judgments(booth: Booth) -> list[PastJudgment]:
    everything = Paging(limits.QUESTIONS_PER_AGENT)
    return queues.list_judgments(booth.runtime, booth.agent, everything).items
