import json
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select

from app.db.tables import metadata, rounds
from app.services.lifecycle import closing
from tests.client import Caller, Round, eventually, ok, refused
from tests.clients.database import rows_of
from tests.mail.relays import Roll
from tests.panels.proposals import pdf
from tests.pictures import plain
from tests.servers import ADMIN_TOKEN, bytes_on_disk
from tests.staff.team import invite

# A picture or a PDF goes with the last round that has it. The others belong to the whole site.
SHARED_TABLES = {"pictures", "attachment_files", "attempts", "staff"}
NAME, ADDRESS = "Wilhelmina Quackenbush", "quackenbush@example.org"


def delete(round, token=ADMIN_TOKEN, **query):
    return Caller(round.server, token).request("DELETE", f"/rounds/{round.id}", params=query)


def delete_as_admin(round):
    ok(delete(round, confirm=round.id), 204)


def test_every_table_leads_to_a_round_or_is_known_to_be_shared():
    """Deletion follows `round_id`, `election_id` and foreign keys, and would miss any other."""
    reached = {"elections"}
    for table in metadata.sorted_tables:
        targets = {key.column.table.name for key in table.foreign_keys}
        if {"round_id", "election_id"} & {*table.c.keys()} or targets & reached:
            reached.add(table.name)
    assert metadata.tables.keys() - reached == SHARED_TABLES


def busy_rounds(server, colour):
    """Rounds that between them use most tables."""
    town = Round(server, open=False, agents=0, selection="equal_shares", favourites=2)
    ok(town.request("PUT", "/logo", content=plain(colour)))
    ok(town.request("PUT", "/projects/p000/image", content=plain(colour, size=(50, 30))))
    people = {"people": [{"name": NAME, "email": ADDRESS}, {"name": "Ann"}], "codes": True}
    ok(town.post("/agents", people, headers={"Idempotency-Key": "first"}), 201)
    ok(town.post("/projects/import", content=f"id,title,applicant\nnew,New,{NAME}\n"), 201)
    town.agents = town.invite(count=2)
    ok(town.post("/open-link"), 201)
    invite(town, name=NAME, email=ADDRESS)
    ok(town.post("/open"))
    ok(town.post(f"/agents/{town.agents[0].id}/conflicts", {"key": "p001", "reason": NAME}))
    town.finish()
    ok(town.agents[0].put("/favourites", {"keys": ["p000"]}))
    ok(town.post("/paper/runs", {"count": 2}), 201)
    ok(town.post("/judgments/import", content=b"winner,loser\np000,p001\n"), 201)
    staged = Round(server, method="quicksort")
    readers = Round(server, method="personal_adaptive", projects_per_agent=4, open=False)
    ok(readers.post("/reading-lists/deal"))
    ok(readers.post("/open"))
    key = readers.agents[0].queue()["comparisons"][0]["left"]["key"]
    ok(readers.agents[0].put(f"/comments/{key}", {"for_panel": NAME}))
    ok(readers.request("PUT", f"/projects/{key}/attachments/a.pdf", content=pdf(colour)))
    valued = Round(server, method="mean")
    ok(valued.agents[0].put("/estimates", [{"key": "p000", "value": 3}]))
    sealed, ended = (Round(server, agents=1, sealed=True) for _ in range(2))
    for round in (sealed, ended):
        round.finish()
    ended.close()
    ok(ended.post("/decisions", {"kind": "decline", "key": "p000", "reason": NAME}), 201)
    return [town, staged, readers, valued, sealed, ended]


def test_deleting_leaves_no_row_of_the_round_and_all_of_the_others(own_server, jobs_paused):
    empty = rows_of(own_server)
    kept = busy_rounds(own_server, "red")
    before = rows_of(own_server)
    unused = {name for name, rows in before.items() if not rows}
    assert unused.isdisjoint(
        {"judgments", "readings", "sealed_ballots", "jobs", "idempotency_keys"}
    )
    assert unused.isdisjoint({"decisions", "applicant_columns"})
    for round in busy_rounds(own_server, "blue"):
        delete_as_admin(round)
    assert rows_of(own_server) == before
    for round in kept:
        delete_as_admin(round)
    assert rows_of(own_server) == empty
    if own_server.database_url.startswith("sqlite"):
        on_disk = bytes_on_disk(own_server.folder)
        assert (NAME.encode() in on_disk, ADDRESS.encode() in on_disk) == (False, False)


def test_an_organizer_deletes_a_draft_and_its_tokens_end(server):
    round = Round(server, open=False, listed=True)
    refused(delete(round, Round(server).token), 403)
    ok(delete(round, round.token), 204)
    refused(delete(round, round.token), 401, "invalid_token")
    refused(delete(round), 404, "round_not_found")
    refused(round.agents[0].get("/queue"), 401, "invalid_token")
    assert server.http.get(f"/r/{round.id}").status_code == 404
    (line,) = [json.loads(line) for line in server.log.read_text().splitlines() if round.id in line]
    assert (line["message"], line["by"]) == ("round deleted", "organizer")


@pytest.mark.parametrize("closed", [False, True])
def test_a_round_that_has_opened_needs_the_admin_and_its_id(server, closed):
    round = Round(server)
    if closed:
        round.close()
    refused(delete(round, round.token, confirm=round.id), 403, "admin_needed")
    refused(delete(round), 409, "confirmation_needed", "confirm")
    refused(delete(round, confirm=Round(server).id), 422, "wrong_confirmation", "confirm")
    ok(round.get())
    delete_as_admin(round)
    assert server.http.get(f"/results/{round.id}").status_code == 404


def test_a_draft_whose_time_has_come_is_no_longer_the_organizers(server, clock, jobs_paused):
    round = Round(server, open=False, opens_at=(clock.now() + timedelta(hours=1)).isoformat())
    clock.advance(hours=1)
    refused(delete(round, round.token), 403, "admin_needed")


def test_a_picture_stays_while_a_copy_shows_it(server):
    round = Round(server, open=False)
    image = ok(round.request("PUT", "/projects/p000/image", content=plain("#0a1b2c")))["image"]
    copy = ok(Caller(server, ADMIN_TOKEN).post(f"/rounds/{round.id}/copy"), 201)
    delete_as_admin(round)
    assert server.http.get(image["small"]).status_code == 200
    delete_as_admin(Round.resumed(server, copy["id"], copy["organizer_token"]))
    assert server.http.get(image["small"]).status_code == 404


def test_a_sibling_round_keeps_the_election_and_its_people(own_server):
    round, sibling = Round(own_server), Round(own_server, agents=0)
    with own_server.app.state.runtime.db.write() as connection:
        shared = connection.scalar(select(rounds.c.election_id).filter_by(public_id=round.id))
        connection.execute(rounds.update().values(election_id=shared))
    people = rows_of(own_server)["people"]
    delete_as_admin(round)
    assert rows_of(own_server)["people"] == people != []
    delete_as_admin(sibling)
    assert rows_of(own_server)["people"] == []


def test_answers_in_flight_are_stored_first_or_refused(own_server):
    empty, round = rows_of(own_server), Round(own_server, agents=6)
    statuses = []

    def keep_answering(agent):
        comparison = agent.queue()["comparisons"][0]
        for probability in (0.1, 0.9) * 1000:
            statuses.append(status := agent.answer(comparison, probability).status_code)
            if status != 200:
                return status

    with ThreadPoolExecutor(6) as pool:
        for agent in round.agents:
            agent.queue()
        endings = pool.map(keep_answering, round.agents)
        eventually(lambda: len(statuses) > 30)
        delete_as_admin(round)
        assert list(endings) == [401] * 6
    assert rows_of(own_server) | {"attempts": []} == empty


def test_a_count_in_flight_does_not_land_in_the_next_round(own_server, clock, monkeypatch):
    counting, deleted, write_bundle = threading.Event(), threading.Event(), closing.write_bundle

    def slowly(*arguments):
        counting.set()
        assert deleted.wait(60)
        return write_bundle(*arguments)

    monkeypatch.setattr(closing, "write_bundle", slowly)
    round = Round(own_server, closes_at=(clock.now() + timedelta(hours=1)).isoformat())
    clock.advance(hours=1)
    assert counting.wait(60)
    delete_as_admin(round)
    later = Round(own_server)
    deleted.set()
    clock.advance(seconds=2)
    # The later round's own job can only run once the deleted one's has ended.
    eventually(lambda: rows_of(own_server)["jobs"] == [])
    assert (ok(later.get())["digest"], rows_of(own_server)["documents"]) == (None, [])
    assert '"error"' not in own_server.log.read_text()


def test_mail_in_flight_ends_and_other_rounds_mail_goes_on(mailer, relay):
    round, other = Roll(mailer), Roll(mailer, people=1)
    relay.held.add(first := round.addresses[0])
    round.send()
    eventually(lambda: relay.to(first))
    other.send()
    delete_as_admin(round)
    relay.held.discard(first)
    assert other.settled() == {"invitation": {"sent": 1}}
    assert [len(relay.to(address)) for address in round.addresses] == [1, 0, 0]
    left = rows_of(mailer)
    assert [len(left[table]) for table in ("mails", "unsubscribe_links", "people")] == [1, 1, 1]
