"""Numbered paper ballots: printing runs of them, and keying one in."""

import re
from collections.abc import Sequence

from starlette.responses import Response

from app import limits
from app.errors import InvalidInput, PairfundError, WrongState
from app.services.agents import roster
from app.services.fields import parse
from app.services.paging import Paging
from app.services.paper import keying, printing
from app.services.paper.numbers import spaced
from app.services.paper.schemas import Keying, Layout, NewRun, NumberedProject, PaperBallot
from app.web.forms import is_whole
from app.web.language import offered_language
from app.web.organizer.desk import ROUND, Desk
from app.web.organizer.sheets import render_sheet
from app.web.routing import Pages

pages = Pages(Desk, ROUND + "/paper")

# Lines of questions and projects on one web page. A browser lays out more very slowly.
_LINES_AT_ONCE = 10_000


@pages.get("")
def paper_runs(desk: Desk) -> Response:
    return desk.page(
        "paper/runs.html",
        {"language": offered_language(desk.round.language)},
        printable=printing.printable(desk.round.method),
        runs=printing.list_runs(desk.runtime, desk.organizer),
        times=desk.times("print_ballots"),
    )


@pages.post("", again=paper_runs)
def make_run(desk: Desk) -> Response:
    desk.refuse_repeat("print_ballots")
    new = parse(NewRun, {"count": desk.form.whole("count"), "language": desk.form.text("language")})
    run = printing.make_run(desk.runtime, desk.organizer, new)
    return desk.redirect(f"{desk.home}/paper/runs/{run.id}/print")


@pages.get("/runs/{run}")
def show_run(desk: Desk) -> Response:
    run = printing.get_run(desk.runtime, desk.organizer, desk.number_in_path("run"))
    found = printing.list_ballots(desk.runtime, desk.organizer, run.id, Paging(limits.PAPER_RUN))
    ballots = sorted(found.items, key=lambda ballot: ballot.number)
    return desk.page("paper/run.html", run=run, ballots=ballots, spaced=spaced)


@pages.get("/runs/{run}/print")
def print_run(desk: Desk) -> Response:
    run = printing.get_run(desk.runtime, desk.organizer, desk.number_in_path("run"))
    layout = printing.get_layout(desk.runtime, desk.organizer)
    first = printing.list_ballots(desk.runtime, desk.organizer, run.id, Paging(1)).items[0]
    lines = first.questions + (len(layout.projects) if desk.round.favourites else 0)
    paging = Paging(max(1, _LINES_AT_ONCE // lines), desk.query.optional("after"))
    part = printing.list_ballots(desk.runtime, desk.organizer, run.id, paging)
    heading = f"Run {run.id}"
    if paging.after or part.next_cursor:
        heading += (
            f": {paging.after + 1:,} to {paging.after + len(part.items):,} of {run.ballots:,}"
        )
    return _print(desk, heading, layout, run.language, part.items, part.next_cursor)


@pages.get("/ballots/{ballot}/print")
def print_ballot(desk: Desk) -> Response:
    ballot = _ballot(desk)
    run = printing.get_run(desk.runtime, desk.organizer, ballot.run)
    layout = printing.get_layout(desk.runtime, desk.organizer)
    return _print(desk, f"Ballot {spaced(ballot.number)}", layout, run.language, [ballot])


def _print(
    desk: Desk,
    heading: str,
    layout: Layout,
    language: str,
    ballots: Sequence[PaperBallot],
    cursor: str | None = None,
) -> Response:
    blank = [ballot for ballot in ballots if ballot.state == "blank"]
    sheet = render_sheet(
        desk,
        "paper/ballots.html",
        language,
        ballots=blank,
        boxes=layout.boxes,
        projects=_translated(layout, language),
        spaced=spaced,
    )
    counts = {"printed": len(blank), "left_out": len(ballots) - len(blank)}
    return desk.page("paper/print.html", title=heading, sheet=sheet, cursor=cursor, counts=counts)


@pages.get("/projects")
def print_projects(desk: Desk) -> Response:
    language = offered_language(desk.query.text("language"))
    projects = _translated(printing.get_layout(desk.runtime, desk.organizer), language)
    sheet = render_sheet(desk, "paper/booklet.html", language, projects=projects)
    title = "The booklet of projects"
    return desk.page("paper/print.html", title=title, sheet=sheet, cursor=None, counts=None)


def _translated(layout: Layout, language: str) -> list[NumberedProject]:
    code = language.partition("-")[0]
    return [p.model_copy(update={"card": p.card.in_language(code)}) for p in layout.projects]


@pages.get("/key")
def ask_for_number(desk: Desk) -> Response:
    typed = re.sub(r"[\s-]", "", desk.query.text("number"))
    if typed:
        try:
            number = int(typed) if is_whole(typed) else 0
            printing.get_ballot(desk.runtime, desk.organizer, number)
            return desk.redirect(f"{desk.home}/paper/ballots/{number}")
        except PairfundError as error:
            if error.field != "number":
                raise
            desk.error = error
    last = desk.query.whole("last", 0)
    return _number_page(desk, last, typed)


def _number_page(desk: Desk, last: int, typed: str = "") -> Response:
    """`last` is the ballot just dealt with, if any."""
    ballot = printing.get_ballot(desk.runtime, desk.organizer, last) if last else None
    person = ballot and ballot.agent
    return desk.page(
        "paper/number.html",
        ballot=ballot,
        person=roster.get_agent(desk.runtime, desk.organizer, person) if person else None,
        typed=typed,
        runs=printing.list_runs(desk.runtime, desk.organizer),
        spaced=spaced,
    )


@pages.get("/ballots/{ballot}")
def keying_form(desk: Desk) -> Response:
    ballot = _ballot(desk)
    sent = desk.request.method == "POST"
    version = desk.form.text("version") if sent else desk.query.text("correct") or "0"
    if desk.round.state != "open" or version != str(ballot.version):
        desk.error = desk.error or _not_to_key(desk, ballot)
        return _number_page(desk, ballot.number)
    return desk.page(
        "paper/keying.html",
        ballot=ballot,
        layout=printing.get_layout(desk.runtime, desk.organizer),
        spaced=spaced,
    )


def _not_to_key(desk: Desk, ballot: PaperBallot) -> WrongState:
    if desk.round.state != "open":
        return WrongState("round_closed", "The voting has closed, so nothing more can be keyed.")
    return keying.out_of_date(ballot.number, ballot.state)


@pages.post("/ballots/{ballot}", again=keying_form)
def key_ballot(desk: Desk) -> Response:
    form, number = desk.form, desk.number_in_path("ballot")
    person = form.text("agent")
    marks = {
        "answers": _numbers(list("".join(form.text("answers").split())), "answers"),
        "favourites": _numbers(re.findall(r"[^\s,.;+]+", form.text("favourites")), "favourites"),
        "agent": keying.find_person(desk.runtime, desk.organizer, person) if person else None,
        "repeats": form.text("repeats") or "refuse",
        "version": form.whole("version"),
        "reason": form.optional("reason"),
    }
    keying.key_ballot(desk.runtime, desk.organizer, number, parse(Keying, marks))
    return desk.redirect(f"{desk.home}/paper/key?last={number}")


def _numbers(typed: list[str], field: str) -> list[int]:
    for text in typed:
        if not is_whole(text):
            message = f"The {field} are keyed as numbers, and '{text[:20]}' is not one."
            raise InvalidInput("invalid_input", message, field=field)
    return list(map(int, typed))


@pages.get("/ballots/{ballot}/void")
def ask_to_void_ballot(desk: Desk) -> Response:
    return desk.ask(
        f"Void ballot {spaced(_ballot(desk).number)}?",
        "It will not count. If it replaced someone’s online ballot, that one counts again.",
        "Void this ballot",
        back="/paper/key",
        reason="required",
        destructive=True,
    )


@pages.post("/ballots/{ballot}/void", again=ask_to_void_ballot)
def void_ballot(desk: Desk) -> Response:
    number = desk.number_in_path("ballot")
    keying.void_ballot(desk.runtime, desk.organizer, number, desk.reason())
    return desk.redirect(f"{desk.home}/paper/key?last={number}")


def _ballot(desk: Desk) -> PaperBallot:
    return printing.get_ballot(desk.runtime, desk.organizer, desk.number_in_path("ballot"))
