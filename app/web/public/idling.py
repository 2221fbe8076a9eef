"""What a page on a shared device asks for when its voter is active, and when they have gone."""

from starlette.responses import Response

from app.services.access import sessions
from app.web import shared_devices
from app.web.links import after_signing_out
from app.web.page import BasePage
from app.web.routing import PageRouter

pages = PageRouter(BasePage)


@pages.get("/active")
def note_activity(page: BasePage) -> Response:
    shared_devices.note_activity(page)
    return Response(status_code=204, headers={"Cache-Control": "no-store"})


@pages.get("/idle")
def clear_screen(page: BasePage) -> Response:
    """Sign out, also at the provider, unless the voter is at work in another tab."""
    if not page.cookies.shared or sessions.is_in_use(page.runtime, page.cookies.voters()):
        return page.redirect("/")
    shared_devices.end_sessions(page)
    return after_signing_out(page)
