"""A resident's way through their ballots, without JavaScript."""

import re

import pytest

from app.web.language import LANGUAGES
from tests.client import ok
from tests.elections.cities import City
from tests.residents.cities import ImportedCity
from tests.web.visitor import Visitor


@pytest.fixture(scope="module")
def city(sqlite_server):
    city = ImportedCity(sqlite_server, sealed=True)
    city.open()
    return city


def arrive(city, district, **options):
    (person,) = city.add(district)
    return person, Visitor(city.server, person.link, **options).page


def fill(page, **start):
    """From a ballot's start to the page after its last question."""
    page = page.press("Start voting", **start)
    while "Question " in page.text:
        page = page.answer()
    return page


def receipts_on(page):
    return re.findall(r"Your receipt: (\S+)", page.text)


def test_each_ballot_leads_to_the_next_and_the_last_page_holds_all_receipts(city):
    person, page = arrive(city, "South")
    assert page.path == f"/vote/{city.id}"
    assert page.text.count("Not started") == 3
    assert "Change your district" not in page.text
    first = page.follow("Start voting")
    assert "Ballot 1 of 3" in first.text
    page = fill(first)
    assert "This ballot is done" in page.text
    page = fill(fill(page.follow("Next ballot: South: small")).follow("Next ballot: South: large"))
    assert "Thank you. You’re done." in page.text
    expected = [ok(person[city[title]].get("/receipt"))["receipt"] for title in person.ballots()]
    assert receipts_on(page) == expected
    listed = page.follow("Your ballots")
    assert listed.text.count("Done") == 3
    assert receipts_on(listed.follow("Finish and see your receipts")) == expected
    assert page.visitor.get("/").follow("Riverton budget").path == listed.path


def test_a_ballot_may_be_skipped_and_taken_later(city):
    person, page = arrive(city, "North")
    page = fill(page.follow("Start voting").follow("Skip this ballot"))
    assert "Next ballot: Citywide" in page.text
    last = page.follow("Stop here")
    assert "You can come back to what you have skipped" in last.text
    assert len(receipts_on(last)) == 1
    assert person.ballots() == {"Citywide": "not_started", "North": "finished"}
    assert len(receipts_on(fill(last.follow("Citywide")))) == 2


def test_a_district_is_chosen_and_can_change_until_the_first_vote_there(city):
    person, page = arrive(city, None)
    form = fill(page.follow("Start voting")).follow("Choose your district")
    assert form.press("Save", district="Atlantis").status == 422
    north = form.press("Save", district="North").follow("Continue").press("Start voting")
    listed = form.press("Save", district="South")
    assert "Your district: South." in listed.text
    assert north.answer().status == 404
    assert north.visitor.get(north.path).path == listed.path
    fill(listed.follow("Continue"))
    assert "Your district was not changed" in form.press("Save", district="North").text
    assert list(person.ballots()) == ["Citywide", "South: small", "South: large"]


def test_a_district_with_nothing_to_decide_is_passed_over(city):
    _, page = arrive(city, "Isle")
    assert "No vote needed" in page.text
    assert "This ballot needs no vote" in page.follow("Isle").text
    assert "Thank you. You’re done." in fill(page.follow("Start voting")).text
    assert "It has no ballot of its own" in arrive(city, "Moor")[1].text


def test_a_code_and_the_open_link_lead_to_the_list_too(city):
    (person,) = city.add("North")
    public = Visitor(city.server, f"/e/{city.id}").page
    assert public.press("Start voting", code=person.code).path == f"/vote/{city.id}"
    join = Visitor(city.server, ok(city.post("/open-link"), 201)["link"]).page
    assert "in the city and in your district" in join.text
    listed = join.press("Start voting")
    assert "Choose your district" in listed.text
    link = listed.follow("Continue on another device").response.text
    other = Visitor(city.server, re.search(r'value="(http[^"]+/v/[^"]+)"', link)[1])
    assert other.page.path == listed.path


def test_a_shared_device_is_signed_out_only_after_the_last_ballot(city):
    _, page = arrive(city, "North")
    page = fill(page.follow("Start voting"), shared="yes")
    assert "signed out." not in page.text.replace("will be signed out.", "")
    last = fill(page.follow("Next ballot"))
    assert "you have been signed out" in last.text
    assert len(receipts_on(last)) == 2
    assert last.visitor.get(f"/vote/{city.id}").status == 401

    _, page = arrive(city, "North")
    last = fill(page.follow("Start voting"), shared="yes").follow("Stop here")
    assert (len(receipts_on(last)), "you have been signed out" in last.text) == (1, True)
    assert last.visitor.get(f"/vote/{city['North'].id}").status == 401


@pytest.mark.parametrize("shared", ["yes", "no"])
def test_no_main_button_of_a_public_page_opens_the_last_voters_ballots(city, shared):
    _, page = arrive(city, "North")
    page.follow("Start voting").press("Start voting", shared=shared)
    for path in (f"/e/{city.id}", f"/r/{city['North'].id}"):
        html = page.visitor.get(path).response.text
        ways_in = re.findall(r'<a class="([^"]*)" href="/vote/', html)
        assert ways_in == ([] if shared == "yes" else ["button quiet"])


def test_the_list_of_ballots_names_a_withdrawn_favourite(sqlite_server):
    city = City(sqlite_server, districts=[], selection="equal_shares", favourites=1)
    (ann,) = city.add(None)
    city.open()
    ok(ann[city.city].put("/favourites", {"keys": ["p001"]}))
    ok(city.city.withdraw("p001"))
    page = Visitor(sqlite_server, ann.link).page
    assert "Your favourite p001 has been withdrawn" in page.text
    assert page.follow("Your favourites").path == f"/vote/{city.city.id}/favourites"


def test_before_the_opening_and_after_the_closing(sqlite_server):
    city = ImportedCity(sqlite_server, sealed=True)
    _, page = arrive(city, "North")
    assert "Voting has not opened yet" in page.text
    city.open()
    (receipt,) = receipts_on(fill(page.follow("Check now").follow("Start")).follow("Stop here"))
    city.close()
    closed = page.visitor.get(f"/vote/{city.id}/done")
    assert "Voting has closed" in closed.text
    assert closed.follow("See the result").path == f"/e/{city.id}"
    result = closed.follow("Citywide")
    assert "Voters1" not in result.text
    assert "Tram" in result.press("Show my ballot", receipt=receipt).text


@pytest.mark.parametrize("language", sorted(LANGUAGES.keys() - {"en"}))
def test_the_pages_are_translated(city, language):
    _, page = arrive(city, None, language=language)
    for below in ("", "/district", "/done", "/next"):
        shown = page.visitor.get(page.path + below)
        assert shown.status == 200
        assert not re.search(r"\b(ballots?|district|[Yy]our?|voting)\b", shown.text)
