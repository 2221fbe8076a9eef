"""A round's result: public once it has closed, and provisional for its organizer before that."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

from babel import Locale
from starlette.responses import Response

from app.errors import NotFound, Unauthorized
from app.http.context import download_response
from app.services.access import roles
from app.services.fields import parse
from app.services.files import exports
from app.services.results import documents
from app.services.rounds import catalogue, configuration, pictures
from app.services.rounds.project_schemas import Project
from app.services.runtime import Runtime
from app.services.sealing.schemas import ReceiptQuery
from app.web.assets import reusable
from app.web.forms import Form
from app.web.language import Formats
from app.web.public.buttons import buttons_for
from app.web.public.charts import ranking_chart
from app.web.public.counts import Count, count_of
from app.web.routing import Pages
from app.web.templating import environment
from app.web.visit import Visit

# With more projects than this, the heat map is a picture and no longer a table of numbers.
_MOST_IN_A_GRID = 20


class Reading(Visit):
    def admit(self) -> None:
        """A private round, an open one and one that does not exist look alike to a stranger."""
        viewer: roles.Viewer | None = None
        with suppress(Unauthorized):
            viewer = roles.viewer(self.runtime, self.bearer(None), self.round_id)
        self.for_anyone = viewer is not None
        if (viewer := viewer or self.as_organizer(self.round_id)) is None:
            raise NotFound("no_public_result", "No result is published here.")
        self.viewer, self.round = viewer, configuration.get_settings(self.runtime, viewer)
        if self.round.state == "draft" or (self.round.sealed and self.round.state == "open"):
            raise NotFound("no_public_result", "There is no result yet.")

    def accept(self, form: Form) -> None:
        """The one form here changes nothing, and a CSRF token would keep the page out of caches."""
        self.form = form

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "round": self.round,
            "home": f"{self.root}/results/{self.round.id}",
            "logo": pictures.get_logo(self.runtime, self.viewer),
            "for_anyone": self.for_anyone,
        }

    def count(self) -> Count:
        return count_of(self.runtime, self.viewer, self.round)

    def projects(self) -> dict[str, Project]:
        return catalogue.by_key(self.runtime, self.viewer)


pages = Pages(Reading, "/results/{round}")


@pages.get("")
def result(reading: Reading) -> Response:
    count, round = reading.count(), reading.round
    ranking = _frozen_ranking if round.digest else _ranking
    page = reading.page(
        "public/result.html",
        portfolio=count.portfolio,
        projects=reading.projects(),
        ranking=ranking(
            reading.runtime, reading.viewer, count, reading.locale, reading.root, round.language
        ),
        heat=count.heat,
        as_grid=len(count.portfolio.ranking) <= _MOST_IN_A_GRID,
    )
    return _keepable(reading, page)


@pages.get("/pairs")
def pairs(reading: Reading) -> Response:
    """The heat map as a table, a row at a time."""
    count = reading.count()
    rank = reading.query.whole("rank", 1)
    if not 1 <= rank <= len(count.portfolio.ranking):
        raise NotFound("not_found", "No project has this rank.")
    page = reading.page(
        "public/pairs.html",
        portfolio=count.portfolio,
        projects=reading.projects(),
        rank=rank,
        cells=count.heat.row(rank - 1),
    )
    return _keepable(reading, page)


@pages.get("/ballot")
def ask_for_receipt(reading: Reading) -> Response:
    if not reading.round.sealed:
        raise NotFound("not_found", "Only a sealed round has receipts.")
    return reading.page("public/ballot.html", ballot=None)


@pages.post("/ballot", again=ask_for_receipt)
def show_ballot(reading: Reading) -> Response:
    """A POST, so that the receipt stays out of addresses, histories and proxies' logs."""
    query = parse(ReceiptQuery, {"receipt": reading.form.text("receipt")})
    ballot = documents.find_ballot(reading.runtime, reading.viewer, query)
    return reading.page(
        "public/ballot.html",
        ballot=ballot,
        projects=reading.projects(),
        buttons=buttons_for(ballot),
    )


@pages.get("/heat-map.png")
def heat_map(reading: Reading) -> Response:
    count = reading.count()
    if not count.portfolio.ranking:
        raise NotFound("not_found", "Every project has been withdrawn.")
    return _keepable(reading, Response(count.heat.png(), media_type="image/png"))


@pages.get("/bundle.json")
def bundle(reading: Reading) -> Response:
    parts = documents.get_document(reading.runtime, reading.viewer, "bundle").parts
    return download_response(exports.Download(f"{reading.round.id}-bundle.json", parts))


@pages.get("/results.csv")
def table(reading: Reading) -> Response:
    return download_response(exports.export_results(reading.runtime, reading.viewer, "csv"))


def _ranking(
    runtime: Runtime, viewer: roles.Viewer, count: Count, locale: Locale, root: str, language: str
) -> str:
    """`language` is the round's: of all that this shows, only it can change after closing."""
    round = configuration.get_settings(runtime, viewer)
    return (
        environment(locale.language)
        .get_template("public/ranking.html")
        .render(
            round=round.model_copy(update={"language": language}),
            root=root,
            fmt=Formats(locale),
            portfolio=count.portfolio,
            projects=catalogue.by_key(runtime, viewer),
            chart=ranking_chart(count.portfolio),
            dearer=count.dearer,
        )
    )


# Writing out the ranking is nine tenths of the work of a long result page.
_frozen_ranking = lru_cache(maxsize=8)(_ranking)


def _keepable(reading: Reading, response: Response) -> Response:
    """Only what anyone may read is left in a browser's cache."""
    return reusable(reading.request, response) if reading.for_anyone else response
