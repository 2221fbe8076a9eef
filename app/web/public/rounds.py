"""A round's own page, a page for each of its projects, and its public log."""

import re
import secrets
from contextlib import suppress
from typing import Any

from starlette.responses import Response

from app.errors import NotFound, Unauthorized
from app.services.access import roles
from app.services.paging import Paging
from app.services.rounds import (
    catalogue,
    configuration,
    pictures,
    projects,
    public_log,
    scheduled_opening,
)
from app.web import cookies
from app.web.forms import is_whole
from app.web.public.counts import Count, count_of
from app.web.routing import Pages
from app.web.visit import Visit

_ORDER_COOKIE = "order"
_ORDER = re.compile("[0-9a-f]{12}")
_LOG_ENTRIES = 50


class Browsing(Visit):
    def admit(self) -> None:
        """To a stranger, a round that is not for them looks like one that does not exist."""
        self.as_agent = self._with_cookie(
            cookies.AGENT + self.round_id,
            lambda bearer: roles.agent_as_reader(self.runtime, bearer, self.round_id),
        )
        as_anyone: roles.Reader | None = None
        with suppress(Unauthorized):
            as_anyone = roles.reader(self.runtime, self.bearer(None), self.round_id)
        reader = as_anyone or self.as_agent or self.as_organizer(self.round_id)
        if reader is None:
            raise NotFound("not_found", "There is no round with this id.")
        self.reader, self.for_anyone = reader, as_anyone is not None
        scheduled_opening.open_if_due(self.runtime, reader.round_id)
        self.round = configuration.get_settings(self.runtime, reader)

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "round": self.round,
            "home": f"{self.root}/r/{self.round.id}",
            "logo": pictures.get_logo(self.runtime, self.reader),
            "for_anyone": self.for_anyone,
        }

    def published(self) -> Count | None:
        """Asked for as a stranger, so that these pages show nobody the standings early."""
        try:
            viewer = roles.viewer(self.runtime, self.bearer(None), self.round.id)
        except Unauthorized:
            return None
        return count_of(self.runtime, viewer, self.round)

    def order(self) -> str:
        """The links between pages carry it too, for a browser that keeps no cookies."""
        for order in (self.cookies.get(_ORDER_COOKIE), self.query.text("order")):
            if order and _ORDER.fullmatch(order):
                return order
        self.cookies.set(_ORDER_COOKIE, order := secrets.token_hex(6))
        return order


pages = Pages(Browsing, "/r/{round}")


@pages.get("")
def round_page(visit: Browsing) -> Response:
    search, category, page = (visit.query.text(name) for name in ("q", "category", "page"))
    order, number = visit.order(), int(page) if is_whole(page) else 1
    count = visit.published()
    return visit.page(
        "public/round.html",
        shelf=catalogue.browse(visit.runtime, visit.reader, order, search, category, number),
        search=search,
        category=category,
        order=order,
        portfolio=count.portfolio if count else None,
        is_agent=visit.as_agent is not None,
        may_join=visit.round.id in visit.cookies.rounds(cookies.OPEN_LINK),
    )


@pages.get("/project")
def project_page(visit: Browsing) -> Response:
    project = projects.get_project(visit.runtime, visit.reader, visit.query.raw("key"))
    count = visit.published()
    if count is None:
        return visit.page("public/project.html", project=project, portfolio=None)
    return visit.page(
        "public/project.html",
        project=project,
        portfolio=count.portfolio,
        dearer=count.dearer,
        projects=catalogue.by_key(visit.runtime, visit.reader, count.named_beside(project.key)),
    )


@pages.get("/changes")
def changes(visit: Browsing) -> Response:
    paging = Paging(_LOG_ENTRIES, visit.query.optional("after"))
    log = public_log.list_entries(visit.runtime, visit.reader, paging)
    return visit.page("public/changes.html", log=log)
