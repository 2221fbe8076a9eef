"""The ballot as a voter will see it. Nothing is stored: all that it remembers is in its address."""

from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response

from app.services.projects.schemas import Project
from app.services.voting import briefing
from app.services.voting.schemas import Comparison, PastJudgment, Queue
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.public.buttons import buttons_for
from app.web.routing import PageRouter
from app.web.voter import favourites, reading, values
from app.web.voter.steps import READY, step_after
from pairfund.errors import WrongState


class PreviewPage(OrganizerPage):
    translated = True

    def admit(self) -> None:
        super().admit()
        self.briefing, ballot = briefing.get_preview(self.runtime, self.organizer)
        self.ballot = ballot.model_copy(update={"state": "open"})
        self.round_home, self.home = self.home, f"{self.home}/preview"

    def detour(self) -> Response | None:
        """Send the preview of an election to its overview.

        An election has no ballot of its own, so its overview offers those that it has.
        """
        return self.redirect(f"{self.round_home}#ballots") if self.round.is_election else None

    def context(self) -> dict[str, Any]:
        own = {"round": self.ballot, "preview": self.root + self.round_home}
        return super().context() | own | {"buttons": buttons_for(self.ballot)}

    def offered(self) -> list[Project]:
        active = [project for project in self.projects() if not project.withdrawn]
        if len(active) < 2:
            raise WrongState("too_few_projects", "Add at least two projects to preview the ballot.")
        return active


pages = PageRouter(PreviewPage, f"{ROUND}/preview")


@pages.get("", needs="view")
def start_page(page: PreviewPage) -> Response:
    if READY not in page.query:
        return page.render("voter/start.html", briefing=page.briefing, queue=None)
    first = "values" if page.ballot.schedule == "values" else "answers/1"
    return page.redirect(f"{page.home}/{first}")


@pages.post("/start", needs="view")
def start(page: PreviewPage) -> Response:
    return page.redirect(page.home + step_after(page.ballot))


@pages.get("/reading", needs="view")
def reading_list(page: PreviewPage) -> Response:
    projects = page.offered()[: page.round.projects_per_agent]
    shown = reading.listing(page.ballot, projects, page.query.whole("page", 1))
    return page.render("voter/reading.html", **shown, comments=None)


@pages.get("/favourites", needs="view")
def favourites_form(page: PreviewPage) -> Response:
    offered = {project.key for project in page.offered()}
    marked = favourites.ticked(page.form if page.error else page.query, offered)
    return favourites.listing_page(page, page.organizer, "preview", offered, marked, stored=marked)


@pages.post("/favourites", again=favourites_form, needs="view")
def mark_favourites(page: PreviewPage) -> Response:
    if "stay" in page.form:
        return Response(status_code=204)
    marked = favourites.ticked(page.form, {project.key for project in page.offered()})
    favourites.require_within_limit(page.ballot, marked)
    onward = favourites.destination(page.ballot, page.form, marked, in_query=True)
    return page.redirect(page.home + onward)


@pages.get("/answers/{comparison}", needs="view")
def question(page: PreviewPage) -> Response:
    """Show a question of the preview.

    The pairs run down the list, so that the organizer sees as many projects as possible.
    """
    projects, total = page.offered(), page.briefing.questions
    number = min(max(page.number_in_path("comparison"), 1), total + 1)
    last = _answered(page, _pair(projects, number - 1))
    queue = Queue(status="ready", comparisons=[], answered=number - 1, expected=total)
    if number > total:
        done = queue.model_copy(update={"status": "done"})
        return page.render("voter/status.html", queue=done, last=last)
    pair = _pair(projects, number)
    return page.render(
        "voter/compare.html", queue=queue, id=number, pair=pair, past=None, last=last
    )


@pages.post("/answers/{comparison}", needs="view")
def answer(page: PreviewPage) -> Response:
    query = urlencode({"answer": page.form.text("answer")[:20]})
    return page.redirect(f"{page.home}/answers/{page.number_in_path('comparison') + 1}?{query}")


@pages.get("/values", needs="view")
def values_form(page: PreviewPage) -> Response:
    projects = page.offered()
    return page.render(
        "voter/values.html",
        projects=projects[: values.PER_PAGE],
        invalid=(),
        clashes=(),
        given=0,
        total=len(projects),
        page_number=1,
        ends=values.range_of(page.ballot),
    )


@pages.post("/values", needs="view")
def give_values(page: PreviewPage) -> Response:
    if "stay" in page.form:
        return Response(status_code=204)
    return page.redirect(f"{page.home}/answers/{page.briefing.questions + 1}")


def _pair(projects: list[Project], number: int) -> Comparison:
    left, right = (projects[(2 * number - back) % len(projects)] for back in (2, 1))
    return Comparison(id=number, left=left, right=right)


def _answered(page: PreviewPage, pair: Comparison) -> PastJudgment | None:
    levels = buttons_for(page.ballot).levels
    known: dict[str, float | None] = {str(each.probability): each.probability for each in levels}
    known["cannot_judge"] = None
    if (given := page.query.text("answer")) not in known:
        return None
    return PastJudgment(
        comparison=pair.id,
        probability=known[given],
        skip="cannot_judge" if known[given] is None else None,
        version=1,
        left=pair.left,
        right=pair.right,
        revisable=True,
    )
