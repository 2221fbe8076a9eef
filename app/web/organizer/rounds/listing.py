"""The list of rounds, in which an election is one entry."""

from starlette.responses import Response

from app.services.elections.listing import list_with_lone_rounds
from app.services.inputs.paging import Paging
from app.services.rounds import configuration
from app.services.staff import accounts
from app.web import cookies
from app.web.organizer.page import StaffPage
from app.web.routing import PageRouter

pages = PageRouter(StaffPage)


@pages.get("/organizer")
def list_rounds(page: StaffPage) -> Response:
    roles: dict[str, str] = {}
    if admin := page.as_admin():
        listed = list_with_lone_rounds(
            page.runtime, admin, Paging(cursor=page.query.optional("after"))
        )
        found, cursor = listed.items, listed.next_cursor
    else:
        own = configuration.list_own_rounds(page.runtime, page.account) if page.account else []
        roles = {round.id: role for round, role in own}
        linked = [id for id in page.cookies.rounds(cookies.ORGANIZER) if id not in roles]
        found, cursor = [round for round, _ in own], None
        for held in filter(None, map(page.as_organizer, linked)):
            found.append(configuration.get_settings(page.runtime, held))
        elections = {round.id for round in found if round.is_election}
        found = [r for r in found if not (r.in_election and r.election in elections)]
        if not found and not page.account:
            return page.redirect("/signin")
    return page.render(
        "organizer/rounds.html",
        rounds=found,
        roles=roles,
        cursor=cursor,
        admin=admin,
        needs_account=admin and not accounts.any_exist(page.runtime, admin=True),
    )
