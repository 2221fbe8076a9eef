"""Signing in as the admin or an organizer."""

from starlette.responses import Response

from app.errors import Unauthorized
from app.web.links import enter, follow
from app.web.organizer.desk import Office
from app.web.routing import Pages
from app.web.visit import Visit

pages = Pages(Office)


@pages.get("/signin/{token}")
def follow_sign_in_link(visit: Visit) -> Response:
    return follow(visit, "/signin?link=bad", "admin", "organizer")


@pages.get("/signin")
def sign_in_form(visit: Visit) -> Response:
    return visit.page("organizer/signin.html", bad_link="link" in visit.query)


@pages.post("/signin", again=sign_in_form)
def sign_in(visit: Visit) -> Response:
    token = visit.form.text("token").rpartition("/signin/")[2]
    try:
        return enter(visit, token, "admin", "organizer")
    except Unauthorized:
        message = "token: this is not the admin token or an organizer's, or it has been replaced."
        raise Unauthorized("invalid_token", message, field="token") from None
