"""A person's pages in an election: the list of their ballots, their district and the last page."""

from typing import Any

from starlette.responses import Response

from app.services.elections import ballots, itinerary
from app.services.elections.schemas import DistrictChoice
from app.services.inputs.fields import parse
from app.services.voting.briefing import get_briefing
from app.web.round_texts import translated
from app.web.routing import PageRouter
from app.web.voter import devices
from app.web.voter.page import VoterPage
from pairfund.errors import InvalidInput


class ElectionPage(VoterPage):
    def _identify(self) -> None:
        with self.trying_token():
            self.itinerary = itinerary.get_itinerary(self.runtime, self.agent)
            self._take(self.itinerary.election)

    def context(self) -> dict[str, Any]:
        return super().context() | shown(self, self.itinerary)


pages = PageRouter(ElectionPage, "/vote/{round:election}")


def shown(page: VoterPage, own: itinerary.Itinerary) -> dict[str, Any]:
    """Return what the macros of `voter/itinerary.html` need."""
    language = page.locale.language
    titles = {b.round.id: translated(b.round, language).title for b in own.ballots}
    return {"itinerary": own, "titles": titles}


def beside(page: VoterPage) -> dict[str, Any]:
    """Return the same for a page of one ballot, whose `itinerary` is None in a lone round."""
    if page.ballot.election is None:
        return {"itinerary": None}
    return shown(page, itinerary.get_itinerary(page.runtime, page.agent))


def after_ballot(page: VoterPage) -> dict[str, Any]:
    """Add whether a finished ballot `leads_on`, or is the last and shows all `receipts`."""
    values = beside(page)
    own: itinerary.Itinerary | None = values["itinerary"]
    leads_on = own is not None and own.leads_on_from(page.round_id)
    receipts = itinerary.get_receipts(page.runtime, page.agent, own) if own and not leads_on else {}
    return values | {"leads_on": leads_on, "receipts": receipts}


@pages.get("")
def list_ballots(page: ElectionPage) -> Response:
    return page.render(
        "voter/ballots.html",
        briefing=get_briefing(page.runtime, page.agent),
        withdrawn=itinerary.get_withdrawn(page.runtime, page.agent, page.itinerary),
    )


@pages.get("/next")
def go_on(page: ElectionPage) -> Response:
    """Lead to the next ballot that is left, then to the choice of a district, then to the end."""
    if following := page.itinerary.next_after(page.query.optional("after")):
        return page.redirect(f"/vote/{following.round.id}")
    return page.redirect(f"{page.home}/{'district' if page.itinerary.needs_district else 'done'}")


@pages.get("/district")
def district_form(page: ElectionPage) -> Response:
    own = page.itinerary.own
    if not own.may_choose_district:
        return page.redirect(page.home, page.error.code if page.error else None)
    return page.render("voter/district.html", {"district": own.district})


@pages.post("/district", again=district_form)
def choose_district(page: ElectionPage) -> Response:
    if not page.form.text("district"):
        raise InvalidInput("choose_district", "Choose a district.", field="district")
    choice = parse(DistrictChoice, {"district": page.form.text("district")})
    ballots.choose_district(page.runtime, page.agent, choice)
    return page.redirect(page.home)


@pages.get("/done")
def last_page(page: ElectionPage) -> Response:
    if page.ballot.state != "open":
        return page.redirect(page.home)
    receipts = itinerary.get_receipts(page.runtime, page.agent, page.itinerary)
    page.end_shared_session()
    return page.render("voter/all_done.html", receipts=receipts)


pages.get("/device")(devices.another_device)
pages.post("/device")(devices.describe_device)
