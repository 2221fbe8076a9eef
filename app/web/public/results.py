"""A round's result: public once it has closed, and provisional for its organizer before that."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

from starlette.responses import Response

from app import limits
from app.errors import NotFound, Unauthorized
from app.http.context import download_response
from app.services.access import roles
from app.services.files import exports
from app.services.paging import Paging
from app.services.results import documents
from app.services.results.documents import Portfolio
from app.services.rounds import configuration, projects
from app.services.runtime import Runtime
from app.web.assets import reusable
from app.web.public.charts import HeatMap, ranking_chart
from app.web.routing import Pages
from app.web.visit import Visit

# With more projects than this, the heat map is a picture and no longer a table of numbers.
_MOST_IN_A_GRID = 20


class Reading(Visit):
    def admit(self) -> None:
        """A private round, an open one and one that does not exist look alike to a stranger."""
        viewer: roles.Viewer | None = None
        with suppress(Unauthorized):
            viewer = roles.viewer(self.runtime, self.bearer(None), self.round_id)
        if (viewer := viewer or self.as_organizer(self.round_id)) is None:
            raise NotFound("no_public_result", "No result is published here.")
        self.viewer, self.round = viewer, configuration.get_settings(self.runtime, viewer)
        if self.round.state == "draft":
            raise NotFound("no_public_result", "The round has not opened yet.")

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "round": self.round,
            "home": f"{self.root}/results/{self.round.id}",
        }

    def count(self) -> tuple[Portfolio, HeatMap]:
        if self.round.digest:
            return _frozen_count(self.runtime, self.viewer, self.round.digest)
        return _count(self.runtime, self.viewer)


pages = Pages(Reading, "/results/{round}")


@pages.get("")
def result(reading: Reading) -> Response:
    portfolio, heat = reading.count()
    listed = projects.list_projects(reading.runtime, reading.viewer, Paging(limits.PROJECTS)).items
    page = reading.page(
        "public/result.html",
        portfolio=portfolio,
        projects={project.key: project for project in listed},
        chart=ranking_chart(portfolio),
        heat=heat,
        as_grid=len(portfolio.ranking) <= _MOST_IN_A_GRID,
    )
    return _keepable(reading, page)


@pages.get("/pairs")
def pairs(reading: Reading) -> Response:
    """The heat map as a table, a row at a time."""
    portfolio, heat = reading.count()
    rank = reading.query.whole("rank", 1)
    if not 1 <= rank <= len(portfolio.ranking):
        raise NotFound("not_found", "No project has this rank.")
    page = reading.page(
        "public/pairs.html", portfolio=portfolio, rank=rank, cells=heat.row(rank - 1)
    )
    return _keepable(reading, page)


@pages.get("/heat-map.png")
def heat_map(reading: Reading) -> Response:
    portfolio, heat = reading.count()
    if not portfolio.ranking:
        raise NotFound("not_found", "Every project has been withdrawn.")
    return _keepable(reading, Response(heat.png(), media_type="image/png"))


@pages.get("/bundle.json")
def bundle(reading: Reading) -> Response:
    parts = documents.get_document(reading.runtime, reading.viewer, "bundle").parts
    return download_response(exports.Download(f"{reading.round.id}-bundle.json", parts))


@pages.get("/results.csv")
def table(reading: Reading) -> Response:
    return download_response(exports.export_results(reading.runtime, reading.viewer, "csv"))


def _count(runtime: Runtime, viewer: roles.Viewer) -> tuple[Portfolio, HeatMap]:
    portfolio = documents.get_portfolio(runtime, viewer)
    return portfolio, HeatMap.of(documents.get_matrix(runtime, viewer), portfolio)


@lru_cache(maxsize=4)
def _frozen_count(
    runtime: Runtime, viewer: roles.Viewer, _digest: str
) -> tuple[Portfolio, HeatMap]:
    """A closed result never changes, and a whole town reads it within the hour."""
    return _count(runtime, viewer)


def _keepable(reading: Reading, response: Response) -> Response:
    """Only what anyone may read is left in a browser's cache."""
    public = reading.round.public and reading.round.state == "closed"
    return reusable(reading.request, response) if public else response
