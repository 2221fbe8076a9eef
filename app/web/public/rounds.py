"""A round's own page, a page for each of its projects, and its public log."""

import re
import secrets
from contextlib import suppress
from datetime import datetime
from typing import Any

from starlette.responses import Response

from app.http.pdfs import pdf_response
from app.services.access import roles
from app.services.attachments import downloads
from app.services.inputs.paging import Paging
from app.services.projects import catalogue, editing, pictures, public_log
from app.services.rounds import configuration
from app.web import cookies
from app.web.forms import is_whole
from app.web.page import BasePage
from app.web.public.counts import Count, count_of
from app.web.routing import PageRouter
from pairfund.errors import Forbidden, NotFound, Unauthorized

_ORDER_COOKIE = "order"
_ORDER = re.compile("[0-9a-f]{12}")
_LOG_ENTRIES = 50


class RoundPage(BasePage):
    def admit(self) -> None:
        """Admit whoever may read the round's page.

        To a stranger, a round that is not for them looks like one that does not exist.
        """
        self.as_agent = self._with_cookie(self.voter_cookie(self.round_id), self._as_voter)
        as_anyone: roles.Reader | None = None
        with suppress(Unauthorized):
            as_anyone = roles.reader(self.runtime, self.bearer(None), self.round_id)
        reader = as_anyone or self.as_organizer(self.round_id) or self.as_agent
        if reader is None:
            raise NotFound("not_found", "There is no round with this id.")
        self.reader, self.for_anyone = reader, as_anyone is not None
        self.frameable = self.for_anyone
        self.round = configuration.get_settings(self.runtime, reader)

    def _as_voter(self, bearer: roles.Bearer) -> roles.Reader | None:
        """Looking at another district's ballot must not drop the election's cookie."""
        with suppress(Forbidden):
            return roles.agent_as_reader(self.runtime, bearer, self.round_id)
        return None

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "round": self.round,
            "home": f"{self.root}/r/{self.round.id}",
            "logo": pictures.get_logo(self.runtime, self.reader),
            "for_anyone": self.for_anyone,
        }

    def published(self) -> Count | None:
        """Return the result if a stranger may read it, so that nobody sees standings early here."""
        try:
            viewer = roles.viewer(self.runtime, self.bearer(None), self.round.id)
        except Unauthorized:
            return None
        return count_of(self.runtime, viewer, self.round)

    def order(self) -> str:
        """Return the key of this visitor's shuffle.

        The links between pages carry it too, for a browser that keeps no cookies.
        """
        for order in (self.cookies.get(_ORDER_COOKIE), self.query.text("order")):
            if order and _ORDER.fullmatch(order):
                return order
        self.cookies.set(_ORDER_COOKIE, order := secrets.token_hex(6))
        return order


pages = PageRouter(RoundPage, "/r/{round}")


@pages.get("")
def round_page(page: RoundPage) -> Response:
    search, category, asked = (page.query.text(name) for name in ("q", "category", "page"))
    order, number = page.order(), int(asked) if is_whole(asked) else 1
    count = page.published()
    return page.render(
        "public/round.html",
        listing=catalogue.browse(page.runtime, page.reader, order, search, category, number),
        search=search,
        category=category,
        order=order,
        portfolio=count.portfolio if count else None,
        awards=count.awards if count else None,
        is_agent=page.as_agent is not None,
        may_join=page.round.id in page.cookies.rounds(cookies.OPEN_LINK),
    )


@pages.get("/project")
def project_page(page: RoundPage) -> Response:
    project = editing.get_project(page.runtime, page.reader, page.query.raw("key"))
    count = page.published()
    if count is None:
        return page.render("public/project.html", project=project, portfolio=None)
    return page.render(
        "public/project.html",
        project=project,
        portfolio=count.portfolio,
        awards=count.awards,
        dearer=count.dearer,
        projects=catalogue.by_key(page.runtime, page.reader, count.named_beside(project.key)),
    )


@pages.get("/attachment")
def attachment(page: RoundPage) -> Response:
    """Send a PDF if this browser may have it as staff, as anyone, or as a voter."""
    as_agent = None if page.round.listed else page.as_agent
    reader = page.as_organizer(page.round.id) or as_agent or page.reader
    key, name = page.query.raw("key"), page.query.raw("name")
    return pdf_response(downloads.get_attachment(page.runtime, reader, key, name))


@pages.get("/changes")
def changes(page: RoundPage) -> Response:
    paging = Paging(_LOG_ENTRIES, page.query.optional("after"))
    log = public_log.list_entries(page.runtime, page.reader, paging)
    return page.render("public/changes.html", log=log, from_iso=datetime.fromisoformat)
