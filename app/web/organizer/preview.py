"""The ballot as a voter will see it. Nothing is stored: all that it remembers is in its address."""

from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response

from app.errors import WrongState
from app.services.rounds import briefing
from app.services.rounds.project_schemas import Project
from app.services.voting.schemas import Comparison, PastJudgment, Queue
from app.web.organizer.desk import ROUND, Desk
from app.web.public.buttons import buttons_for
from app.web.routing import Pages
from app.web.voter import favourites, values
from app.web.voter.fragments import cached
from app.web.voter.steps import READY, step_after


class Preview(Desk):
    translated = True

    def admit(self) -> None:
        super().admit()
        self.briefing, ballot = briefing.get_preview(self.runtime, self.organizer)
        self.ballot = ballot.model_copy(update={"state": "open"})
        self.desk, self.home = self.home, f"{self.home}/preview"

    def context(self) -> dict[str, Any]:
        own = {"round": self.ballot, "preview": self.root + self.desk}
        return super().context() | own | {"buttons": buttons_for(self.ballot), "cached": cached}

    def offered(self) -> list[Project]:
        active = [project for project in self.projects() if not project.withdrawn]
        if len(active) < 2:
            raise WrongState("too_few_projects", "Add at least two projects to preview the ballot.")
        return active


pages = Pages(Preview, f"{ROUND}/preview")


@pages.get("")
def start_page(visit: Preview) -> Response:
    if READY not in visit.query:
        return visit.page("voter/start.html", briefing=visit.briefing, queue=None)
    first = "values" if visit.ballot.schedule == "values" else "answers/1"
    return visit.redirect(f"{visit.home}/{first}")


@pages.post("/start")
def start(visit: Preview) -> Response:
    return visit.redirect(visit.home + step_after(visit.ballot))


@pages.get("/reading")
def reading_list(visit: Preview) -> Response:
    projects = visit.offered()[: visit.round.projects_per_agent]
    onward = step_after(visit.ballot, "reading")
    return visit.page("voter/reading.html", projects=projects, onward=onward)


@pages.get("/favourites")
def favourites_form(visit: Preview) -> Response:
    offered = {project.key for project in visit.offered()}
    marked = favourites.ticked(visit.form if visit.error else visit.query, offered)
    return favourites.shelf_page(visit, visit.organizer, "preview", offered, marked)


@pages.post("/favourites", again=favourites_form)
def mark_favourites(visit: Preview) -> Response:
    marked = favourites.ticked(visit.form, {project.key for project in visit.offered()})
    favourites.require_within_limit(visit.ballot, marked)
    if "stay" in visit.form:
        return Response(status_code=204)
    if "done" in visit.form:
        return visit.redirect(visit.home + step_after(visit.ballot, "favourites"))
    query = urlencode({**favourites.wanted_view(visit.form), "key": marked}, doseq=True)
    return visit.redirect(f"{visit.home}/favourites?{query}")


@pages.get("/answers/{comparison}")
def question(visit: Preview) -> Response:
    """The pairs run down the list, so that the organizer sees as many projects as possible."""
    projects, total = visit.offered(), visit.briefing.questions
    number = min(max(visit.number_in_path("comparison"), 1), total + 1)
    last = _answered(visit, _pair(projects, number - 1))
    queue = Queue(status="ready", comparisons=[], answered=number - 1, expected=total)
    if number > total:
        done = queue.model_copy(update={"status": "done"})
        return visit.page("voter/status.html", queue=done, last=last)
    pair = _pair(projects, number)
    return visit.page("voter/compare.html", queue=queue, id=number, pair=pair, past=None, last=last)


@pages.post("/answers/{comparison}")
def answer(visit: Preview) -> Response:
    query = urlencode({"answer": visit.form.text("answer")[:20]})
    return visit.redirect(f"{visit.home}/answers/{visit.number_in_path('comparison') + 1}?{query}")


@pages.get("/values")
def values_form(visit: Preview) -> Response:
    projects = visit.offered()
    return visit.page(
        "voter/values.html",
        projects=projects[: values.PER_PAGE],
        faults={},
        given=0,
        total=len(projects),
        page=1,
        ends=values.range_of(visit.ballot),
    )


@pages.post("/values")
def give_values(visit: Preview) -> Response:
    if "stay" in visit.form:
        return visit.redirect(f"{visit.home}/values")
    return visit.redirect(f"{visit.home}/answers/{visit.briefing.questions + 1}")


def _pair(projects: list[Project], number: int) -> Comparison:
    left, right = (projects[(2 * number - back) % len(projects)] for back in (2, 1))
    return Comparison(id=number, left=left, right=right)


def _answered(visit: Preview, pair: Comparison) -> PastJudgment | None:
    levels = buttons_for(visit.ballot).levels
    known: dict[str, float | None] = {str(each.probability): each.probability for each in levels}
    known["cannot_judge"] = None
    if (given := visit.query.text("answer")) not in known:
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
