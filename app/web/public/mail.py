"""Asking for one's link by e-mail, and unsubscribing."""

from starlette.responses import Response

from app.services.inputs.fields import parse
from app.services.mail import addresses
from app.services.mail.schemas import LinkRequest
from app.web.forms import Form
from app.web.page import BasePage
from app.web.routing import PageRouter


class UnsubscribePage(BasePage):
    """A mail program posts with no cookie (RFC 8058). The token in the path cannot be forged."""

    def accept(self, form: Form) -> None:
        self.form = form


pages = PageRouter(BasePage)
one_click = PageRouter(UnsubscribePage)


@pages.get("/r/{round}/link")
def link_form(page: BasePage) -> Response:
    """Show the form that asks for a link by mail.

    It shows nothing of the round, so it serves an unlisted one too.
    """
    return page.render("public/link_page.html", per_hour=addresses.LINKS_PER_HOUR)


@pages.post("/r/{round}/link", again=link_form)
def request_link(page: BasePage) -> Response:
    request = parse(LinkRequest, {"email": page.form.text("email")})
    addresses.request_link(page.runtime, page.round_id, request, page.bearer(None).address)
    return page.redirect(f"/r/{page.round_id}/link", "link_requested")


@one_click.get("/unsubscribe/{token}")
def show_subscription(page: UnsubscribePage) -> Response:
    subscription = addresses.get_subscription(page.runtime, page.request.path_params["token"])
    return page.render(
        "public/unsubscribe.html", subscription=subscription, round=subscription.round
    )


@one_click.post("/unsubscribe/{token}")
def unsubscribe(page: UnsubscribePage) -> Response:
    """Stop or resume someone's mail.

    It answers with the page itself, because the RFC forbids a redirect.
    """
    token, stop = page.request.path_params["token"], "subscribe" not in page.form
    subscription = addresses.set_subscription(page.runtime, token, unsubscribed=stop)
    return page.render(
        "public/unsubscribe.html", subscription=subscription, round=subscription.round
    )
