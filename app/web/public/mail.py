"""Asking for one's link by e-mail, and unsubscribing."""

from starlette.responses import Response

from app.services.fields import parse
from app.services.mail import addresses
from app.services.mail.schemas import LinkRequest
from app.web.forms import Form
from app.web.routing import Pages
from app.web.visit import Visit


class OneClick(Visit):
    """A mail program posts with no cookie (RFC 8058). The token in the path cannot be forged."""

    def accept(self, form: Form) -> None:
        self.form = form


pages = Pages(Visit)
one_click = Pages(OneClick)


@pages.get("/r/{round}/link")
def link_form(visit: Visit) -> Response:
    """It shows nothing of the round, so it serves an unlisted one too."""
    return visit.page("public/link_page.html", per_hour=addresses.LINKS_PER_HOUR)


@pages.post("/r/{round}/link", again=link_form)
def request_link(visit: Visit) -> Response:
    request = parse(LinkRequest, {"email": visit.form.text("email")})
    addresses.request_link(visit.runtime, visit.round_id, request, visit.bearer(None).address)
    return visit.redirect(f"/r/{visit.round_id}/link", "link_requested")


@one_click.get("/unsubscribe/{token}")
def show_subscription(visit: OneClick) -> Response:
    subscription = addresses.get_subscription(visit.runtime, visit.request.path_params["token"])
    return visit.page("public/unsubscribe.html", subscription=subscription)


@one_click.post("/unsubscribe/{token}")
def unsubscribe(visit: OneClick) -> Response:
    """It answers with the page itself, because the RFC forbids a redirect."""
    token, stop = visit.request.path_params["token"], "subscribe" not in visit.form
    subscription = addresses.set_subscription(visit.runtime, token, unsubscribed=stop)
    return visit.page("public/unsubscribe.html", subscription=subscription)
