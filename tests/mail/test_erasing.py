"""Erasing the names leaves none anywhere, and takes the result from nobody."""

import pytest
from sqlalchemy import select

from app.db.tables import metadata
from app.services.mail import mailings
from tests.client import eventually, ok
from tests.mail.relays import EVERYONE, Roll, resumed
from tests.sealed.rounds import reading, upload
from tests.servers import bytes_on_disk
from tests.web.visitor import Visitor


@pytest.fixture
def relay_down(relay):
    relay.refusing[EVERYONE] = "451 4.3.0 Try again later"
    yield
    relay.refusing.clear()


def tables_with(server, text):
    with reading(server) as connection:
        rows = {name: connection.execute(select(t)).all() for name, t in metadata.tables.items()}
    return {name for name in rows if text.lower() in str(list(map(tuple, rows[name]))).lower()}


def test_everyone_gets_the_result_that_was_on_its_way(mailer, relay, clock, monkeypatch):
    monkeypatch.setattr(mailings, "PORTION", 1)
    round = Roll(mailer, 12, public=True)
    ok(round.patch(f"/agents/{round.agents[-1].id}", {"name": "Ottilie", "language": "de"}))
    relay.held.add(round.addresses[0])
    ok(round.post("/close"))
    erased = ok(round.post("/erase-names"))
    relay.held.clear()
    assert erased == {"names": 12, "mails_waiting": 12}
    assert "example.org" not in round.get("/agents").text
    eventually(lambda: all(map(relay.to, round.addresses)))
    eventually(lambda: clock.advance(seconds=1) or not tables_with(mailer, f"{round.id}@"))
    assert [len(relay.to(address)) for address in round.addresses] == [1] * 12
    (last,) = relay.to(round.addresses[-1])
    assert ("Ergebnis" in last.subject, "Ottilie" in last.text) == (True, False)
    assert {agent["language"] for agent in ok(round.get("/agents"))["items"]} == {None}
    eventually(lambda: f"{round.id}@".encode() not in bytes_on_disk(mailer.folder))


@pytest.mark.slow
@pytest.mark.usefixtures("relay_down")
def test_a_result_that_cannot_be_sent_keeps_no_address_for_ever(mailer, clock):
    round = Roll(mailer, 2, public=True)
    ok(round.post("/close"))
    organizer = Visitor(mailer, f"/signin/{round.token}")
    question = organizer.get(f"/organizer/rounds/{round.id}/erase-names")
    assert "are still sent" in question.text
    assert "as soon as it has gone out" in question.press("Erase the names").text
    assert len(round.mails()) == 2
    clock.advance(days=3, minutes=5)
    resumed(mailer, lambda: not tables_with(mailer, f"{round.id}@"))


def test_a_name_stays_nowhere_that_staff_can_type_one_about_a_voter(server):
    round = Roll(server, 1, method="cyclic", open=False)
    why = {"reason": "Mrs Quennell asked."}
    details = {"name": "Ottilie Quennell", "external_id": "quennell-1", "district": "Quennell"}
    more = {"groups": {"Quennell": "Quennell"}, "expertise": ["Quennell"]}
    ottilie, gone, _ = round.invite(people=[details | more, {"name": "Quennell"}, {"name": "Al"}])
    ok(round.request("DELETE", f"/agents/{gone.id}"), 204)
    ok(round.post("/open", why | {"reason": "All is ready."}))
    ok(round.patch(f"/agents/{ottilie.id}", why | {"email": "quennell@example.org"}))
    ok(round.post(f"/agents/{ottilie.id}/reissue", why))
    ok(round.post(f"/agents/{ottilie.id}/conflicts", why | {"key": "p005"}))
    file = "agent,winner,loser\nJo Quennell,p000,p001\n"
    batch = ok(upload(round, file, another_batch="Quennell’s box", **why), 201)["batch"]
    ok(round.post(f"/batches/{batch}/void", why))
    run = ok(round.post("/paper/runs", {"count": 1}), 201)
    (paper,) = ok(round.get(f"/paper/runs/{run['id']}/ballots"))["items"]
    path, keying = f"/paper/ballots/{paper['number']}", why | {"answers": [1] * paper["questions"]}
    ok(round.post(f"{path}/key", keying))
    ok(round.post(f"{path}/key", keying | {"version": 1}))
    ok(round.post(f"{path}/void", why))
    ok(round.withdraw("p000", "OTTILIE  QUENNELL took it back."))
    ok(round.withdraw("p001", "The land was sold."))
    ok(round.post("/close", {"reason": "quennell@example.org was the last."}))
    assert {"people", "actions", "batches"} <= tables_with(server, "Quennell")

    ok(round.post("/erase-names", {"reason": "Ottilie Quennell asked for it."}))
    assert tables_with(server, "Quennell") == set()
    reasons = [entry["reason"] for entry in ok(round.get("/log"))["items"] if entry["reason"]]
    assert reasons == ["All is ready.", "The land was sold."]
