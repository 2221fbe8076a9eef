"""Numbered paper ballots: printing runs of them, and keying one in."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from starlette.responses import Response

from app.services.elections import configuration as elections
from app.services.inputs.fields import parse
from app.services.inputs.paging import Paging
from app.services.paper import keying, printing, voters
from app.services.paper.numbers import spaced
from app.services.paper.schemas import Keying, Layout, NewRun, NumberedProject, PaperBallot
from app.services.paper.voters import PaperVoter
from app.services.rounds.schemas import RoundSettings
from app.web.forms import is_whole
from app.web.language import offered_language
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.organizer.sheets import render_sheet
from app.web.round_texts import translated, translated_card
from app.web.routing import PageRouter
from pairfund import limits
from pairfund.errors import InvalidInput, PairfundError, WrongState
from pairfund.text import folded, in_reading_order

pages = PageRouter(OrganizerPage, ROUND + "/paper")

# Lines of questions and projects on one web page. A browser lays out more very slowly.
_LINES_AT_ONCE = 10_000


class _Sheet(NamedTuple):
    """What the printed ballots of one round share, in their language."""

    round: RoundSettings
    boxes: list[float]
    projects: list[NumberedProject]


@pages.get("", needs="view")
def paper_runs(page: OrganizerPage) -> Response:
    runs = printing.list_runs(page.runtime, page.organizer)
    election = page.round.is_election and elections.get_election(page.runtime, page.organizer)
    own = election.rounds if election else []
    districts = sorted({round.district for round in own if round.district}, key=in_reading_order)
    initial = {
        "language": offered_language(page.round.language),
        "district": districts[:1],
        # After the first run, not waiting is something that staff have chosen.
        "wait_for_paper": not runs,
    }
    return page.render(
        "paper/runs.html",
        initial,
        printable=any(printing.printable(round.method) for round in own or [page.round]),
        districts=districts,
        citywide=any(round.district is None for round in own),
        runs=runs,
        times=page.times("print_ballots"),
    )


@pages.post("", again=paper_runs, needs="help_voters")
def make_run(page: OrganizerPage) -> Response:
    page.refuse_repeat("print_ballots")
    fields: dict[str, object] = {
        "count": page.form.whole("count"),
        "language": page.form.text("language"),
    }
    fields["district"] = page.form.optional("district")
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
    one_set = _first_set(page, run.id)
    sheets = _sheets(page, one_set, run.language)
    listed = (len(sheet.projects) for sheet in sheets.values() if sheet.round.favourites)
    lines = sum(listed) + sum(ballot.questions for ballot in one_set)
    paging = Paging(max(1, _LINES_AT_ONCE // max(lines, 1)), page.query.optional("after"))
    part = printing.list_ballots(page.runtime, page.organizer, run.id, paging)
    heading = f"Run {run.id}" + (f" for {run.district}" if run.district else "")
    if paging.after or part.next_cursor:
        before = paging.after * len(one_set)
        heading += f": {before + 1:,} to {before + len(part.items):,} of {run.ballots:,}"
    return _print(page, heading, sheets, run.language, part.items, part.next_cursor)


@pages.get("/ballots/{ballot}/print", needs="help_voters")
def print_ballot(page: OrganizerPage) -> Response:
    ballot = _ballot(page)
    language = printing.get_run(page.runtime, page.organizer, ballot.run).language
    sheets = _sheets(page, [ballot], language)
    return _print(page, f"Ballot {spaced(ballot.number)}", sheets, language, [ballot])


def _print(
    page: OrganizerPage,
    heading: str,
    sheets: dict[str, _Sheet],
    language: str,
    ballots: Sequence[PaperBallot],
    cursor: str | None = None,
) -> Response:
    blank = sum(ballot.state == "blank" for ballot in ballots)
    values = {"ballots": ballots, "sheets": sheets, "spaced": spaced}
    sheet = render_sheet(page, "paper/ballots.html", language, **values)
    counts = {"printed": blank, "left_out": len(ballots) - blank, "in_a_set": len(sheets)}
    return page.render("paper/print.html", title=heading, sheet=sheet, cursor=cursor, counts=counts)


@pages.get("/projects", needs="help_voters")
def print_projects(page: OrganizerPage) -> Response:
    """Show the booklet of projects, ready to print.

    An election's booklet is that of one run, since each district has its own projects.
    """
    language = offered_language(page.query.text("language"))
    ballots = _first_set(page, page.query.whole("run", 1)) if page.round.is_election else []
    sheets = _sheets(page, ballots, language)
    sheet = render_sheet(page, "paper/booklet.html", language, sheets=sheets)
    title = "The booklet of projects"
    return page.render("paper/print.html", title=title, sheet=sheet, cursor=None, counts=None)


def _first_set(page: OrganizerPage, run: int) -> list[PaperBallot]:
    return printing.list_ballots(page.runtime, page.organizer, run, Paging(1)).items


def _sheets(page: OrganizerPage, ballots: list[PaperBallot], language: str) -> dict[str, _Sheet]:
    """Return the sheets of these ballots' rounds in their order, or else that of the page's."""
    ids, code = [b.round for b in ballots] or [page.round.id], language.partition("-")[0]
    layouts = printing.get_layouts(page.runtime, page.organizer, ids)
    return {id: _sheet(*layouts[id], code) for id in ids}


def _sheet(round: RoundSettings, layout: Layout, code: str) -> _Sheet:
    projects = [
        p.model_copy(update={"card": translated_card(p.card, round, code)}) for p in layout.projects
    ]
    return _Sheet(translated(round, code), layout.boxes, projects)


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
    """Show the page that asks for a ballot's number.

    `last` is the ballot just dealt with, if any.
    """
    ballot = printing.get_ballot(page.runtime, page.organizer, last) if last else None
    named = ballot and ballot.agent
    return page.render(
        "paper/number.html",
        ballot=ballot,
        person=voters.presumed_voter(page.runtime, page.organizer, last) if named else None,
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
    own, layout = printing.get_layouts(page.runtime, page.organizer, [ballot.round])[ballot.round]
    typed = None
    # The error on the page says why the text fits nobody.
    with suppress(InvalidInput, WrongState):
        typed = _typed_voter(page)
    return page.render(
        "paper/keying.html",
        ballot=ballot,
        own=own,
        layout=layout,
        typed=typed,
        presumed=voters.presumed_voter(page.runtime, page.organizer, ballot.number),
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
    voter = _typed_voter(page)
    marks = {
        "answers": _numbers(list("".join(form.digits("answers").split())), "answers"),
        "favourites": _numbers(re.findall(r"[^\s,.;+]+", form.digits("favourites")), "favourites"),
        "agent": voter.id if voter else None,
        "anonymous": "anonymous" in form,
        "repeats": form.text("repeats") or "refuse",
        "version": form.whole("version"),
        "reason": form.optional("reason"),
    }
    keyed = parse(Keying, marks)
    if voter and _is_news(voter, form.text("agent")) and form.text("checked") != str(voter.id):
        return keying_form(page)
    keying.key_ballot(page.runtime, page.organizer, number, keyed)
    return page.redirect(f"{page.home}/paper/key?last={number}")


def _typed_voter(page: OrganizerPage) -> PaperVoter | None:
    text, number = page.form.text("agent"), page.number_in_path("ballot")
    return voters.find_voter(page.runtime, page.organizer, number, text) if text else None


def _is_news(voter: PaperVoter, typed: str) -> bool:
    """Return whether the clerk has yet to see this voter's name.

    A mistyped number is often someone else's, so the clerk sees the name before it counts.
    """
    spelt_out = {folded(text) for text in (voter.name, voter.email) if text}
    return voter.name not in (None, voter.external_id) and folded(typed) not in spelt_out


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
