"""The front page, where a code is typed; assets; signing out."""

from collections.abc import Iterator
from contextlib import suppress

from starlette.responses import Response

from app.services.access.roles import is_election_id
from app.services.agents import ways_in
from app.services.agents.schemas import Code
from app.services.elections.itinerary import get_itinerary
from app.services.inputs.fields import parse
from app.services.sign_in.admission import is_inviting
from app.services.voting.ballot import get_ballot
from app.services.voting.schemas import Ballot
from app.web import cookies, shared_devices
from app.web.assets import asset_response
from app.web.links import enter, leave
from app.web.page import BasePage
from app.web.round_texts import translated
from app.web.routing import PageRouter
from pairfund.errors import Forbidden, Unauthorized

pages = PageRouter(BasePage)


@pages.get("/static/{name}")
def asset(page: BasePage) -> Response:
    return asset_response(page.request, page.request.path_params["name"])


@pages.get("/")
def home(page: BasePage) -> Response:
    held = () if page.cookies.shared else _held_ballots(page)
    ballots = [translated(ballot, page.locale.language) for ballot in held]
    round = page.cookies.get(cookies.SIGNED_IN_BEFORE) or ""
    offered = not page.cookies.get(cookies.AGENT + round) and is_inviting(page.runtime, round)
    return page.render("public/home.html", ballots=ballots, sign_in_to=offered and round)


@pages.post("/", again=home)
def redeem_code(page: BasePage) -> Response:
    typed = parse(Code, {"code": page.form.text("code")})
    address = page.bearer(None).address
    invitation = ways_in.redeem_code(page.runtime, typed.code, address, page.base_url)
    shared_devices.begin_turn(page)
    return enter(page, invitation.token, "agent")


@pages.post("/signout")
def sign_out(page: BasePage) -> Response:
    return leave(page)


def _held_ballots(page: BasePage) -> Iterator[Ballot]:
    for round in page.cookies.rounds(cookies.AGENT):
        name = cookies.AGENT + round
        try:
            with suppress(Forbidden):
                bearer = page.bearer(page.cookies.get(name))
                if is_election_id(round):
                    yield get_itinerary(page.runtime, bearer).election
                else:
                    yield get_ballot(page.runtime, bearer)
        except Unauthorized:
            page.cookies.pop(name)
