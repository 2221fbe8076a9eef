"""Signing in to an election leads to the person, with all of their ballots."""

from tests.client import ok
from tests.elections.cities import City, Person
from tests.sign_in.residents import RESIDENTS, sign_in


def test_the_roll_keeps_its_district_and_a_newcomer_chooses_one(site, provider):
    city = City(site)
    (ann,) = city.add({"email": "ann@example.org", "district": "North"})
    city.entrance = ok(city.put("/sign-in", RESIDENTS))["link"]
    city.open()
    ann[city["North"]].answer_queue()
    known, new = (
        Person(site, vars(sign_in(city, provider.account(address, groups=["residents"])).agent))
        for address in ("ann@example.org", "bob@example.org")
    )
    assert known.ballots() == {"City": "not_started", "North": "finished"}
    ok(new.choose("South"))
    assert list(new.ballots()) == ["City", "South"]
    assert len(ok(city.get("/agents"))["items"]) == 2
