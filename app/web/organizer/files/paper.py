"""Numbered paper ballots: printing runs of them, and keying one in."""

import re
from collections.abc import Sequence

from starlette.responses import Response

from app.services.agents import roster
from app.services.inputs.fields import parse
from app.services.inputs.paging import Paging
from app.services.paper import keying, printing
from app.services.paper.numbers import spaced
from app.services.paper.schemas import Keying, Layout, NewRun, NumberedProject, PaperBallot
from app.web.forms import is_whole
from app.web.language import offered_language
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.organizer.sheets import render_sheet
from app.web.round_texts import translated_card
from app.web.routing import PageRouter
from pairfund import limits
from pairfund.errors import InvalidInput, PairfundError, WrongState

pages = PageRouter(OrganizerPage, ROUND + "/paper")

# Lines of questions and projects on one web page. A browser lays out more very slowly.
_LINES_AT_ONCE = 10_000


@pages.get("", needs="view")
def paper_runs(page: OrganizerPage) -> Response:
    runs = printing.list_runs(page.runtime, page.organizer)
    return page.render(
        "paper/runs.html",
        # After the first run, not waiting is something that staff have chosen.
        {"language": offered_language(page.round.language), "wait_for_paper": not runs},
        printable=printing.printable(page.round.method),
        runs=runs,
        times=page.times("print_ballots"),
    )


@pages.post("", again=paper_runs, needs="help_voters")
def make_run(page: OrganizerPage) -> Response:
    page.refuse_repeat("print_ballots")
    fields = {"count": page.form.whole("count"), "language": page.form.text("language")}
    new = parse(NewRun, fields | {"wait_for_paper": "wait_for_paper" in page.form})
    run = printing.make_run(page.runtime, page.organizer, new)
    return page.redirect(f"{page.home}/paper/runs/{run.id}/print")


@pages.get("/runs/{run}", needs="view")
def show_run(page: OrganizerPage) -> Response:
    run = printing.get_run(page.runtime, page.organizer, page.number_in_path("run"))
    found = printing.list_ballots(page.runtime, page.organizer, run.id, Paging(limits.PAPER_RUN))
    ballots = sorted(found.items, key=lambda ballot: ballot.number)
    return page.render("paper/run.html", run=run, ballots=ballots, spaced=spaced)


@pages.get("/runs/{run}/print", needs="help_voters")
def print_run(page: OrganizerPage) -> Response:
    run = printing.get_run(page.runtime, page.organizer, page.number_in_path("run"))
    layout = printing.get_layout(page.runtime, page.organizer)
    first = printing.list_ballots(page.runtime, page.organizer, run.id, Paging(1)).items[0]
    lines = first.questions + (len(layout.projects) if page.round.favourites else 0)
    paging = Paging(max(1, _LINES_AT_ONCE // lines), page.query.optional("after"))
    part = printing.list_ballots(page.runtime, page.organizer, run.id, paging)
    heading = f"Run {run.id}"
    if paging.after or part.next_cursor:
        heading += (
            f": {paging.after + 1:,} to {paging.after + len(part.items):,} of {run.ballots:,}"
        )
    return _print(page, heading, layout, run.language, part.items, part.next_cursor)


@pages.get("/ballots/{ballot}/print", needs="help_voters")
def print_ballot(page: OrganizerPage) -> Response:
    ballot = _ballot(page)
    run = printing.get_run(page.runtime, page.organizer, ballot.run)
    layout = printing.get_layout(page.runtime, page.organizer)
    return _print(page, f"Ballot {spaced(ballot.number)}", layout, run.language, [ballot])


def _print(
    page: OrganizerPage,
    heading: str,
    layout: Layout,
    language: str,
    ballots: Sequence[PaperBallot],
    cursor: str | None = None,
) -> Response:
    blank = [ballot for ballot in ballots if ballot.state == "blank"]
    sheet = render_sheet(
        page,
        "paper/ballots.html",
        language,
        ballots=blank,
        boxes=layout.boxes,
        projects=_translated(page, layout, language),
        spaced=spaced,
    )
    counts = {"printed": len(blank), "left_out": len(ballots) - len(blank)}
    return page.render("paper/print.html", title=heading, sheet=sheet, cursor=cursor, counts=counts)


@pages.get("/projects", needs="help_voters")
def print_projects(page: OrganizerPage) -> Response:
    language = offered_language(page.query.text("language"))
    projects = _translated(page, printing.get_layout(page.runtime, page.organizer), language)
    sheet = render_sheet(page, "paper/booklet.html", language, projects=projects)
    title = "The booklet of projects"
    return page.render("paper/print.html", title=title, sheet=sheet, cursor=None, counts=None)


def _translated(page: OrganizerPage, layout: Layout, language: str) -> list[NumberedProject]:
    code = language.partition("-")[0]
    return [
        p.model_copy(update={"card": translated_card(p.card, page.round, code)})
        for p in layout.projects
    ]


@pages.get("/key", needs="help_voters")
def ask_for_number(page: OrganizerPage) -> Response:
    typed = re.sub(r"[\s-]", "", page.query.digits("number"))
    if typed:
        try:
            number = int(typed) if is_whole(typed) else 0
            printing.get_ballot(page.runtime, page.organizer, number)
            return page.redirect(f"{page.home}/paper/ballots/{number}")
        except PairfundError as error:
            if error.field != "number":
                raise
            page.error = error
    last = page.query.whole("last", 0)
    return _number_page(page, last, typed)


def _number_page(page: OrganizerPage, last: int, typed: str = "") -> Response:
    """`last` is the ballot just dealt with, if any."""
    ballot = printing.get_ballot(page.runtime, page.organizer, last) if last else None
    person = ballot and ballot.agent
    return page.render(
        "paper/number.html",
        ballot=ballot,
        person=roster.get_agent(page.runtime, page.organizer, person) if person else None,
        typed=typed,
        runs=printing.list_runs(page.runtime, page.organizer),
        spaced=spaced,
    )


@pages.get("/ballots/{ballot}", needs="help_voters")
def keying_form(page: OrganizerPage) -> Response:
    ballot = _ballot(page)
    sent = page.request.method == "POST"
    version = page.form.text("version") if sent else page.query.text("correct") or "0"
    if not _takes_paper(page) or version != str(ballot.version):
        page.error = page.error or _not_to_key(page, ballot)
        return _number_page(page, ballot.number)
    return page.render(
        "paper/keying.html",
        ballot=ballot,
        layout=printing.get_layout(page.runtime, page.organizer),
        spaced=spaced,
    )


def _takes_paper(page: OrganizerPage) -> bool:
    return page.round.state == "open" or page.round.awaits_paper


def _not_to_key(page: OrganizerPage, ballot: PaperBallot) -> WrongState:
    if not _takes_paper(page):
        return WrongState("round_closed", "The voting has closed, so nothing more can be keyed.")
    return keying.out_of_date(ballot.number, ballot.state)


@pages.post("/ballots/{ballot}", again=keying_form, needs="help_voters")
def key_ballot(page: OrganizerPage) -> Response:
    form, number = page.form, page.number_in_path("ballot")
    person = form.text("agent")
    marks = {
        "answers": _numbers(list("".join(form.digits("answers").split())), "answers"),
        "favourites": _numbers(re.findall(r"[^\s,.;+]+", form.digits("favourites")), "favourites"),
        "agent": keying.find_person(page.runtime, page.organizer, person) if person else None,
        "repeats": form.text("repeats") or "refuse",
        "version": form.whole("version"),
        "reason": form.optional("reason"),
    }
    keying.key_ballot(page.runtime, page.organizer, number, parse(Keying, marks))
    return page.redirect(f"{page.home}/paper/key?last={number}")


def _numbers(typed: list[str], field: str) -> list[int]:
    for text in typed:
        if not is_whole(text):
            message = "The {name} are keyed as numbers, and '{text}' is not one."
            raise InvalidInput("invalid_input", message, field=field, name=field, text=text[:20])
    return list(map(int, typed))


@pages.get("/ballots/{ballot}/void", needs="help_voters")
def ask_to_void_ballot(page: OrganizerPage) -> Response:
    return page.ask(
        f"Void ballot {spaced(_ballot(page).number)}?",
        "It will not count. If it replaced someone’s online ballot, that one counts again.",
        "Void this ballot",
        back="/paper/key",
        reason="required",
        destructive=True,
    )


@pages.post("/ballots/{ballot}/void", again=ask_to_void_ballot, needs="help_voters")
def void_ballot(page: OrganizerPage) -> Response:
    number = page.number_in_path("ballot")
    keying.void_ballot(page.runtime, page.organizer, number, page.reason())
    return page.redirect(f"{page.home}/paper/key?last={number}")


def _ballot(page: OrganizerPage) -> PaperBallot:
    return printing.get_ballot(page.runtime, page.organizer, page.number_in_path("ballot"))
