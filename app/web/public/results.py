"""A round's result: public once it has closed, and provisional for its organizer before that."""

import json
from contextlib import suppress
from functools import lru_cache
from typing import Any

from babel import Locale
from starlette.responses import Response

from app.http.context import download_response
from app.services.access import roles
from app.services.awards import current
from app.services.exporting import exports
from app.services.inputs.fields import parse
from app.services.projects import catalogue, pictures
from app.services.projects.schemas import Project
from app.services.results import documents
from app.services.rounds import configuration
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.sealing.schemas import ReceiptQuery
from app.web.assets import reusable
from app.web.forms import Form
from app.web.language import Formats
from app.web.page import BasePage
from app.web.public.buttons import buttons_for
from app.web.public.charts import ranking_chart
from app.web.public.counts import CACHING, Count, count_of
from app.web.round_texts import Categories
from app.web.routing import PageRouter
from app.web.templating import environment
from pairfund.errors import NotFound, Unauthorized

# With more projects than this, the heat map is a picture and no longer a table of numbers.
_MOST_IN_A_GRID = 20


class ResultPage(BasePage):
    def admit(self) -> None:
        """Admit whoever may read the result.

        A private round, an open one and one that does not exist look alike to a stranger.
        """
        viewer: roles.Viewer | None = None
        with suppress(Unauthorized):
            viewer = roles.viewer(self.runtime, self.bearer(None), self.round_id)
        self.for_anyone = viewer is not None
        if viewer is None and (organizer := self.as_organizer(self.round_id)):
            roles.require(self.runtime, organizer, "inspect")
            viewer = organizer
        if viewer is None:
            raise NotFound("no_public_result", "No result is published here.")
        self.viewer, self.round = viewer, configuration.get_settings(self.runtime, viewer)
        uncounted = self.round.state == "open" or self.round.awaits_paper
        if self.round.state == "draft" or (self.round.seal.hides_result and uncounted):
            raise NotFound("no_public_result", "There is no result yet.")

    def accept(self, form: Form) -> None:
        """Accept a form without a CSRF token.

        The one form here changes nothing, and a CSRF token would keep the page out of caches.
        """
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


pages = PageRouter(ResultPage, "/results/{round}")


@pages.get("")
def result(page: ResultPage) -> Response:
    count, round = page.count(), page.round
    page.frameable = page.for_anyone
    shown = page.runtime, page.viewer, count, page.locale, page.root, _wording(round)
    if round.digest:
        with CACHING:
            ranking = _frozen_ranking(*shown)
    else:
        ranking = _ranking(*shown)
    response = page.render(
        "public/result.html",
        portfolio=count.portfolio,
        awards=count.awards,
        projects=page.projects(),
        ranking=ranking,
        heat=count.heat,
        as_grid=len(count.portfolio.ranking) <= _MOST_IN_A_GRID,
    )
    return _keepable(page, response)


@pages.get("/pairs")
def pairs(page: ResultPage) -> Response:
    """Show the heat map as a table, a row at a time."""
    count = page.count()
    page.frameable = page.for_anyone
    rank = page.query.whole("rank", 1)
    if not 1 <= rank <= len(count.portfolio.ranking):
        raise NotFound("not_found", "No project has this rank.")
    response = page.render(
        "public/pairs.html",
        portfolio=count.portfolio,
        projects=page.projects(),
        rank=rank,
        cells=count.heat.row(rank - 1),
    )
    return _keepable(page, response)


@pages.get("/ballot")
def ask_for_receipt(page: ResultPage) -> Response:
    if not page.round.seal.gives_receipts:
        raise NotFound("not_found", "Only a sealed round has receipts.")
    return page.render("public/ballot.html", ballot=None)


@pages.post("/ballot", again=ask_for_receipt)
def show_ballot(page: ResultPage) -> Response:
    """Show a receipt's ballot. As a POST, it stays out of addresses, histories and logs."""
    query = parse(ReceiptQuery, {"receipt": page.form.text("receipt")})
    ballot = documents.find_ballot(page.runtime, page.viewer, query)
    return page.render(
        "public/ballot.html",
        ballot=ballot,
        projects=page.projects(),
        buttons=buttons_for(ballot),
    )


@pages.get("/heat-map.png")
def heat_map(page: ResultPage) -> Response:
    count = page.count()
    if not count.portfolio.ranking:
        raise NotFound("not_found", "Every project has been withdrawn.")
    return _keepable(page, Response(count.heat.png(), media_type="image/png"))


@pages.get("/bundle.json")
def bundle(page: ResultPage) -> Response:
    parts = documents.get_document(page.runtime, page.viewer, "bundle").parts
    return download_response(exports.Download(f"{page.round.id}-bundle.json", parts))


@pages.get("/decisions.json")
def decision_record(page: ResultPage) -> Response:
    record = current.get_record(page.runtime, page.viewer).model_dump_json(indent=1)
    name = f"{page.round.id}-decisions.json"
    return download_response(exports.Download(name, iter([record.encode()])))


@pages.get("/results.csv")
def table(page: ResultPage) -> Response:
    return download_response(exports.export_results(page.runtime, page.viewer, "csv"))


def _wording(round: RoundSettings) -> str:
    """Return, as JSON, all that the ranking shows and that can change after closing."""
    categories = {"__all__": {"categories"}}
    return round.model_dump_json(include={"language": True, "translations": categories})


def _ranking(
    runtime: Runtime, viewer: roles.Viewer, count: Count, locale: Locale, root: str, wording: str
) -> str:
    round = configuration.get_settings(runtime, viewer).model_copy(update=json.loads(wording))
    return (
        environment(locale.language, round)
        .get_template("public/ranking.html")
        .render(
            round=round,
            category_names=Categories(round, locale.language),
            root=root,
            fmt=Formats(locale),
            portfolio=count.portfolio,
            awards=count.awards,
            projects=catalogue.by_key(runtime, viewer),
            chart=ranking_chart(count.portfolio),
            dearer=count.dearer,
        )
    )


# Writing out the ranking is nine tenths of the work of a long result page.
_frozen_ranking = lru_cache(maxsize=8)(_ranking)


def _keepable(page: ResultPage, response: Response) -> Response:
    """Let a browser cache the response, if anyone may read it."""
    return reusable(page.request, response) if page.for_anyone else response
