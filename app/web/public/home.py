"""The front page, where a code is typed; assets; signing out."""

from collections.abc import Iterator
from contextlib import suppress

from starlette.responses import Response

from app.errors import Forbidden, Unauthorized
from app.services.agents import ways_in
from app.services.agents.schemas import Code
from app.services.fields import parse
from app.services.voting.ballot import get_ballot
from app.services.voting.schemas import Ballot
from app.web import cookies
from app.web.assets import asset_response
from app.web.links import enter
from app.web.routing import Pages
from app.web.visit import Visit

pages = Pages(Visit)


@pages.get("/static/{name}")
def asset(visit: Visit) -> Response:
    return asset_response(visit.request, visit.request.path_params["name"])


@pages.get("/")
def home(visit: Visit) -> Response:
    return visit.page("public/home.html", ballots=list(_held_ballots(visit)))


@pages.post("/", again=home)
def redeem_code(visit: Visit) -> Response:
    typed = parse(Code, {"code": visit.form.text("code")})
    address = visit.bearer(None).address
    invitation = ways_in.redeem_code(visit.runtime, typed.code, address, visit.base_url)
    return enter(visit, invitation.token, "agent")


@pages.post("/signout")
def sign_out(visit: Visit) -> Response:
    visit.cookies.sign_out()
    return visit.redirect("/", "signed_out")


def _held_ballots(visit: Visit) -> Iterator[Ballot]:
    for round in visit.cookies.rounds(cookies.AGENT):
        name = cookies.AGENT + round
        try:
            with suppress(Forbidden):
                yield get_ballot(visit.runtime, visit.bearer(visit.cookies.get(name)))
        except Unauthorized:
            visit.cookies.pop(name)
