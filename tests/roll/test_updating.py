"""Loading a roll again."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from app.services.people import adding
from tests.client import Agent, Round, ok, refused
from tests.in_process import InProcessServer
from tests.recounts import assert_recounts
from tests.roll.rolls import FIRST, changes, listed, load, notes, voters

SECOND = "voter id,name,email\n101,Ada Moss,ada@example.org\n103,Cy Moss,\n"


def test_a_preview_says_who_is_new_changed_and_missing_and_nobody_is_removed(server):
    round = Round(server, agents=1)
    ada, bo = voters(round)
    bo.answer_queue(limit=1)
    before = listed(round, "external_id", "name")
    for dry_run in (True, False):
        assert listed(round, "external_id", "name") == before
        report = load(round, SECOND, dry_run=dry_run)
        assert (report["names"], report["removed"]) == (["Cy Moss"], 0)
        assert changes(report) == [("name", "Ada Quill", "Ada Moss")]
        assert report["missing"] == [
            {"id": bo.id, "name": "Bo Reed", "external_id": "102", "voted": True}
        ]
    assert listed(round, "name", "voided")[1:] == [
        (name, False) for name in ("Ada Moss", "Bo Reed", "Cy Moss")
    ]
    again = load(round, SECOND)
    assert (again["items"], again["changed"], again["unchanged"]) == ([], [], 2)
    assert ada.queue()["comparisons"]


@pytest.mark.parametrize("opened", [False, True])
def test_the_missing_go_when_that_is_asked_for(server, opened):
    round = Round(server, agents=0, open=opened)
    ada, bo = voters(round)
    ok(round.post(f"/agents/{bo.id}/conflicts", {"key": "p000", "reason": "Owns it."}))
    assert load(round, SECOND, remove_missing=True, dry_run=True)["removed"] == 0
    assert load(round, SECOND, remove_missing=True)["removed"] == 1
    assert bo.get().status_code == (403 if opened else 401)
    assert listed(round, "external_id", status="not_started") == ["101", "103"]
    assert listed(round, "external_id", status="voided") == ["102"] * opened
    if opened:
        ada.answer_queue()
        round.close()
        assert_recounts(round)


def test_a_lacking_column_or_an_unusable_cell_keeps_a_value_and_an_empty_cell_clears_it(server):
    round, header = Round(server, agents=0), "voter id,name,email,district,language,age band,Home\n"
    load(round, header + "007,Ada,ada@example.org,North,fr,18-29,Rents", column="group.home=Home")
    assert load(round, "voter id\n007")["unchanged"] == 1
    assert changes(load(round, header + "007,,ada@,North,Elvish,18-29,")) == []
    assert changes(load(round, header + "007,,,,,,")) == [
        ("email", "ada@example.org", None),
        ("language", "fr", None),
        ("district", "North", None),
        ("groups", {"age band": "18-29", "home": "Rents"}, {"home": "Rents"}),
    ]
    assert "leading zeros" in notes(load(round, "voter id\n7", dry_run=True))


def test_two_people_can_swap_addresses(server):
    round = Round(server, agents=0)
    load(round, FIRST)
    report = load(round, "voter id,email\n101,bo@example.org\n102,ada@example.org")
    assert [person["stops_links"] for person in report["changed"]] == [True, True]
    assert listed(round, "name", email="ADA@example.org") == ["Bo Reed"]


def test_someone_without_an_id_gains_it_by_their_address(server):
    round = Round(server, agents=0)
    round.invite(people=[{"name": "Bo Reed", "email": "home@example.org"}])
    round.invite(names=["103"])
    couple = "voter id,name,email\n101,A. Quill,home@example.org\n102,{},home@example.org\n103,Cy,"
    unclear = load(round, couple.format("B. Reed"), dry_run=True)
    assert (unclear["names"], unclear["missing"]) == ([], [])
    assert "not clear which of them" in notes(unclear)
    assert load(round, couple.format("Bo Reed"))["names"] == ["A. Quill"]
    assert listed(round, "external_id", "name") == [
        ("102", "Bo Reed"),
        ("103", "Cy"),
        ("101", "A. Quill"),
    ]
    assert load(round, "email\nhome@example.org")["items"] == []


def test_an_address_of_someone_without_an_id_is_not_given_to_another(server):
    round = Round(server, agents=0)
    load(round, FIRST)
    (cy,) = round.invite(people=[{"email": "cy@example.org"}])
    report = load(round, "voter id,email\n101,cy@example.org")
    assert (report["changed"], "The old address is kept" in notes(report)) == ([], True)
    ok(round.void(cy))
    assert len(load(round, "voter id,email\n101,cy@example.org")["changed"]) == 1
    assert listed(round, "external_id", email="cy@example.org") == ["101"]


def test_a_roll_never_brings_back_someone_who_was_voided(server):
    round = Round(server, agents=0)
    for agent in round.invite(people=[{"external_id": "101"}, {"email": "bo@example.org"}]):
        ok(round.void(agent))
    report = load(round, FIRST)
    assert (report["items"], report["changed"], report["unchanged"]) == ([], [], 0)
    assert "Voided, and not brought back by a roll: row 2, row 3." in notes(report)
    refused(round.post("/sessions", {"external_id": "102"}), 409, "agent_voided")


def test_a_new_address_locks_a_sealed_ballot_and_capitals_do_not(server):
    round = Round(server, agents=0, sealed=True)
    for agent in (both := voters(round)):
        agent.answer_queue(limit=1)
    text = "voter id,email\n101,new@example.org\n102,BO@example.org"
    preview = load(round, text, dry_run=True)
    assert [person["locks_ballot"] for person in preview["changed"]] == [True, False]
    load(round, text)
    ok(round.put(f"/agents/{both[1].id}/email", {"email": "Bo@example.org"}))
    assert listed(round, "email", "locked") == [
        ("new@example.org", True),
        ("Bo@example.org", False),
    ]


def test_racing_loads_in_portions_make_each_person_once(server, monkeypatch):
    monkeypatch.setattr(adding, "_PORTION", 7)
    round = Round(server, agents=0)
    round.invite(
        people=[{"name": f"V{n}", "email": f"v{n // 2}@example.org"} for n in range(0, 30, 2)]
    )
    rows = [f"{n},V{n},v{n // 2}@example.org" for n in range(60)]
    texts = ["\n".join(["voter id,name,email", *each]) for each in (rows, rows[::-1], rows)]
    with ThreadPoolExecutor(3) as pool:
        reports = list(pool.map(lambda text: load(round, text), texts))
    assert sum(len(report["items"]) for report in reports) == 45
    assert sorted(listed(round, "external_id", "name")) == sorted(
        (f"{n}", f"V{n}") for n in range(60)
    )


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_stored_release_s_voter_can_be_given_an_id_and_keeps_their_link(release, tmp_path):
    folder = Path(__file__).parents[1] / "releases" / release
    shutil.copy(folder / "sqlite.sqlite3", tmp_path / "pairfund.db")
    stored = json.loads((folder / "sqlite.json").read_bytes())["open cyclic"]
    with InProcessServer(f"sqlite:///{tmp_path}/pairfund.db", tmp_path) as server:
        round, first = Round.resumed(server, stored["id"], stored["organizer"]), stored["agents"][0]
        ok(round.patch(f"/agents/{first['id']}", {"external_id": "101"}))
        report = load(round, FIRST)
        assert (report["names"], report["changed"][0]["id"]) == (["Bo Reed"], first["id"])
        ok(Agent(server, first).get("/queue"))


def test_voters_who_were_stored_with_only_a_name_gain_their_ids(server):
    round = Round(server, agents=0)
    ada, *_ = round.invite(names=["Ada Quill", "Bo Reed", "Bo Reed"])
    report = load(round, "voter id,name\n101,ada quill\n102,Bo Reed\n", dry_run=True)
    assert report["names"] == ["Bo Reed"]
    assert "'Bo Reed'" in notes(report)
    assert load(round, "voter id,name\n101,Ada Quill\n")["items"] == []
    assert listed(round, "id", external_id="101") == [ada.id]
