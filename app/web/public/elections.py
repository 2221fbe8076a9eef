"""An election's public page: its ballots by district, and later what each has funded."""

from starlette.responses import Response

from app.services.elections import public_page
from app.services.elections.ballots import list_ballots
from app.web import cookies
from app.web.page import BasePage
from app.web.public.rounds import RoundPage
from app.web.round_texts import translated
from app.web.routing import PageRouter
from pairfund.errors import Forbidden
from pairfund.text import folded

pages = PageRouter(RoundPage, "/e/{round:election}")
aliases = PageRouter(BasePage)


@pages.get("")
def election_page(page: RoundPage) -> Response:
    shown = public_page.get_page(page.runtime, page.reader, _own_rounds(page))
    asked = folded(page.query.text("district"))
    district = next((name for name in shown.districts if folded(name) == asked), None)
    return page.render(
        "public/election.html",
        home=f"{page.root}/e/{page.round_id}",
        city=shown,
        district=district,
        ballots=[
            (translated(ballot.round, page.locale.language), ballot)
            for ballot in shown.ballots
            if district is None or ballot.round.district in (None, district)
        ],
        is_agent=page.as_agent is not None,
        may_join=page.round_id in page.cookies.rounds(cookies.OPEN_LINK),
    )


@aliases.get("/r/{round:election}")
@aliases.get("/results/{round:election}")
def as_a_round(page: BasePage) -> Response:
    return page.redirect(f"/e/{page.round_id}")


def _own_rounds(page: RoundPage) -> list[str]:
    if page.as_agent is None:
        return []
    bearer = page.bearer(page.cookies.get(cookies.AGENT + page.round_id))
    try:
        return [item.round for item in list_ballots(page.runtime, bearer).items]
    except Forbidden:
        return []
