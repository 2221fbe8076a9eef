"""An election's mail, and signing in to it."""

from tests.client import eventually, ok
from tests.residents.cities import ImportedCity
from tests.sign_in.residents import RESIDENTS, sign_in
from tests.web.visitor import Visitor


def test_the_mails_speak_of_all_ballots(mailer, relay):
    city = ImportedCity(mailer)
    address = f"ada.{city.id}@example.org"
    city.add({"email": address, "district": "North"})
    city.open()

    def send(kind, number):
        ok(city.post(f"/{kind}s/send"), 202)
        return eventually(lambda: relay.to(address)[number:])[0].text

    assert "This one link opens all of your ballots" in send("invitation", 0)
    reminder = send("reminder", 1)
    assert "You still have something left on your ballots" in reminder
    assert "Go to your ballots" in reminder
    city.close()
    result = eventually(lambda: relay.to(address)[2:])[0].text
    assert "in the city and in each district" in result
    assert f"/e/{city.id}" in result


def test_signing_in_leads_to_the_list_of_ballots(site, provider):
    city = ImportedCity(site)
    city.entrance = ok(city.put("/sign-in", RESIDENTS))["link"]
    city.open()
    stranger = Visitor(site, f"/budget/vote/{city['Citywide'].id}")
    assert stranger.page.href("Sign in to vote") == f"/budget/r/{city.id}/sign-in"
    page = sign_in(city, provider.account(groups=["residents"])).page
    assert page.path == f"/budget/vote/{city.id}"
    assert "Ballot 1 of 2" in (
        page.follow("Choose your district").press("Save", district="North").follow("Start").text
    )
