"""Mail and addresses in a sealed round: what they show, and when they lock a ballot."""

import pytest

from tests.client import eventually, ok
from tests.elections.cities import City
from tests.mail.relays import Roll
from tests.web.visitor import Visitor

WARNING = "locks this voter’s ballot for good"
NEW = {"email": "new@example.org"}
FORMS = [
    ("email", "Save the address", NEW),
    ("edit", "Save the details", NEW),
    ("reissue", "Make a new link and code", {}),
]


def form_of(round, agent, path):
    organizer = Visitor(round.server, f"/signin/{round.token}")
    return organizer.get(f"/organizer/rounds/{round.id}/voters/{agent.id}/{path}")


def stored(round, agent):
    return next(each for each in ok(round.get("/agents"))["items"] if each["id"] == agent.id)


def test_the_record_of_mail_does_not_show_who_has_finished(mailer, relay):
    round = Roll(mailer, 4, method="cyclic", sealed=True)
    done, part_way, bouncing, absent = round.agents
    done.answer_queue()
    part_way.answer_queue(limit=1)
    bouncing.answer_queue(limit=1)
    relay.refusals[round.addresses[2]].append("550 5.1.1 No such user")
    assert round.send("reminders") == 4
    assert round.settled() == {"reminder": {"sent": 1}}
    assert [len(relay.to(address)) for address in round.addresses] == [0, 1, 0, 1]
    # Each voter takes an id, so no gap counts those who had not finished.
    assert [(mail["id"], mail["agent"]) for mail in round.mails()] == [(4, absent.id)]
    assert ok(round.get("/agents", params={"unreachable": True}))["items"] == []
    assert ok(round.post("/mail/retry"), 202) == {"at_most": 0}
    assert "Reminder" not in form_of(round, part_way, "email").text
    ok(round.post("/close"))
    assert [mail["agent"] for mail in round.mails() if mail["kind"] == "reminder"] == [absent.id]


@pytest.mark.slow
def test_nor_does_an_elections(mailer, relay):
    city = City(mailer, districts=[], sealed=True)
    addresses = [f"{name}.{city.id}@example.org" for name in ("done", "part-way", "absent")]
    done, part_way, absent = city.add(*({"email": address} for address in addresses))
    city.open()
    done[city.city].answer_queue()
    part_way[city.city].answer_queue(limit=1)
    ok(city.post("/reminders/send"), 202)
    eventually(lambda: relay.to(addresses[2]))
    assert [len(relay.to(address)) for address in addresses] == [0, 1, 1]
    assert [mail["agent"] for mail in ok(city.get("/mail"))["items"]] == [absent.id]


@pytest.mark.parametrize(("path", "button", "typed"), FORMS)
def test_no_page_locks_a_ballot_without_having_warned(sqlite_server, path, button, typed):
    round = Roll(sqlite_server, 1, method="cyclic", sealed=True)
    (agent,) = round.agents
    early = form_of(round, agent, path)
    assert WARNING not in early.text
    agent.answer_queue(limit=1)
    assert WARNING in form_of(round, agent, path).text

    again = early.press(button, **typed)
    assert (again.status, WARNING in again.text) == (409, True)
    assert (stored(round, agent)["email"], agent.queue()["status"]) == (round.addresses[0], "ready")
    again.press(button)
    assert stored(round, agent)["locked"]


def test_a_change_of_capitals_locks_nothing(sqlite_server):
    round = Roll(sqlite_server, 1, method="cyclic", sealed=True)
    (agent,), (address,) = round.agents, round.addresses
    agent.answer_queue(limit=1)
    for (path, button, _), spelt in zip(FORMS, (address.upper(), address.title()), strict=False):
        assert form_of(round, agent, path).press(button, email=spelt).status == 200
    ok(round.put(f"/agents/{agent.id}/email", {"email": address.capitalize()}))
    ok(round.post("/agents/import", content=f"email\n{address.upper()}\n".encode()), 201)
    assert (stored(round, agent)["locked"], agent.queue()["status"]) == (False, "ready")


@pytest.mark.slow
def test_the_harmless_way_comes_first_and_lets_the_voter_finish(mailer, relay):
    round = Roll(mailer, 1, method="cyclic", sealed=True)
    (agent,), (address,) = round.agents, round.addresses
    agent.answer_queue(limit=1)
    page = form_of(round, agent, "reissue")
    assert page.text.index("E-mail them a link") < page.text.index("stop working at once")
    assert "Nothing is locked" in page.press("E-mail them a link").text
    (mail,) = eventually(lambda: relay.to(address))
    assert mail.voter(mailer).queue() == agent.queue()
    assert [page.press("E-mail them a link").status for _ in range(3)] == [200, 200, 409]


def test_an_older_tab_does_not_put_back_an_address_and_lock_the_ballot(sqlite_server):
    round = Roll(sqlite_server, 1, method="cyclic", sealed=True)
    (agent,) = round.agents
    older = form_of(round, agent, "email")
    form_of(round, agent, "email").press("Save the address", **NEW)
    agent.answer_queue(limit=1)
    older.press("Save the address")
    assert older.press("Save the address", email="third@example.org").status == 409
    assert (stored(round, agent)["email"], agent.queue()["status"]) == (NEW["email"], "ready")
