"""Deleting a round."""

from starlette.responses import Response

from app.services.rounds import configuration, deletion
from app.web import cookies
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.routing import PageRouter

pages = PageRouter(OrganizerPage, ROUND)


@pages.get("/delete")
def ask_to_delete(page: OrganizerPage) -> Response:
    round = configuration.get_round(page.runtime, page.organizer)
    return page.render("organizer/delete.html", round=round, admin=page.as_admin())


@pages.post("/delete", again=ask_to_delete)
def delete_round(page: OrganizerPage) -> Response:
    confirm, election = page.form.optional("confirm"), page.election
    deletion.delete_round(page.runtime, page.organizer, page.as_admin(), confirm)
    page.cookies.pop(cookies.ORGANIZER + page.round.id)
    after = ROUND.format(round=page.round.election) if election else "/organizer"
    return page.redirect(after, "deleted")
