"""What each release stored opens whole in this one. Never edit a release's folder."""

import json
import shutil
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import psycopg
import pytest

import pairfund
from pairfund.count.recount import recount
from tests.awards.rounds import decide
from tests.client import Agent, Caller, Round, ok, refused
from tests.elections.cities import Person
from tests.in_process import InProcessServer
from tests.recounts import assert_recounts
from tests.releases.store import digest
from tests.sealed.rounds import find
from tests.staff.team import PASSWORD, Colleague, sign_in
from tests.web.visitor import Visitor

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
BUNDLES = [bundle for release in RELEASES for bundle in sorted(release.glob("*.bundle.json"))]


def assert_holds(now, then, where):
    """A later release may add fields, and must keep every value."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{where}.{name}")
    elif isinstance(then, list):
        for index, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{where}[{index}]")
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then), where


def assert_shows(caller, stored, where):
    for path, shown in stored["shown"].items():
        if path == "/portfolio" and not shown["final"]:
            # Provisional intervals and wording may improve.
            shown = {field: shown[field] for field in ("selected", "answers", "agents")}
        assert_holds(ok(caller.get(path)), shown, where + path)


def key(organizer, ballot, **marks):
    marks["answers"] = [1] * ballot["questions"]
    ok(organizer.post(f"/paper/ballots/{ballot['number']}/key", marks))


def resume_election(server, stored):
    """Check that it shows what it showed. Return it, its rounds by title and its people."""
    election = Caller(server, stored["organizer"], f"/elections/{stored['id']}")
    assert_shows(election, stored, "election")
    rounds = {}
    for title, own in stored["rounds"].items():
        rounds[title] = Round.resumed(server, own["id"], election.token)
        assert_shows(rounds[title], own, title)
    people = [Person(server, each) for each in stored["people"]]
    for person, own in zip(people, stored["people"], strict=True):
        assert_holds(ok(person.get("/ballots")), own["ballots"], f"person {person.id}")
    return election, rounds, people


def assert_browsers_are_still_signed_in(server, stored):
    browsers = {name: Visitor(server) for name in stored["cookies"]}
    for name, browser in browsers.items():
        browser.http.cookies.update(stored["cookies"][name])
    assert browsers.pop("voter").get(f"/vote/{stored['id']}").status == 200
    home = f"/organizer/rounds/{stored['id']}"
    for path, allowed in {
        "/settings": {"manager"},
        "/paper/key": {"manager", "clerk"},
        "/log": {"manager", "observer"},
    }.items():
        statuses = {role: each.get(home + path).status for role, each in browsers.items()}
        assert statuses == {role: 200 if role in allowed else 403 for role in browsers}, path
    assert sign_in(server, "clerk@example.org").visitor.get(home + "/paper/key").status == 200
    invited = Visitor(server, stored["invitation"]).page
    assert "You are on the staff" in invited.press("Accept the invitation", password=PASSWORD).text


def assert_open_election_goes_on(server, stored):
    election, rounds, people = resume_election(server, stored)
    assert_browsers_are_still_signed_in(server, stored)
    *_, chooser, undecided = people
    refused(chooser.choose("South"), 409, "voted_in_district")
    assert ok(chooser[rounds["North"]].get("/receipt"))["receipt"] == stored["receipt"]
    assert chooser[rounds["North"]].answer_queue()
    ok(undecided.choose("South"))
    assert undecided[rounds["South"]].answer_queue()
    key(election, stored["blank_ballot"], agent=people[1].id)
    ok(election.post("/close"))
    assert ok(election.get("/result"))["people_voted"] == 6
    assert rounds["Isle"].portfolio()["selected"] == ["p000"]
    assert len(ok(find(rounds["North"], stored["receipt"]))["judgments"]) > 1
    for round in rounds.values():
        assert_recounts(round)


def assert_closed_election_stands(server, stored):
    election, rounds, _ = resume_election(server, stored)
    assert len(ok(find(rounds["North"], stored["receipt"]))["judgments"]) == 1
    assert ok(election.post("/erase-names"))["names"] == len(stored["people"])
    assert_holds(ok(election.get("/result")), stored["shown"]["/result"], "result")


def test_this_release_is_among_them():
    assert version("pairfund") in {bundle.parent.name for bundle in BUNDLES}


@pytest.mark.parametrize("bundle", BUNDLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_stored_bundle_recounts(bundle):
    stated = json.loads(bundle.read_bytes())
    recounted = recount(bundle.read_bytes(), stated["digest"])
    assert recounted.portfolio.selected == stated["result"]["selected"]
    record = bundle.with_name(bundle.name.replace("bundle", "decisions"))
    if record.exists():
        awards = pairfund.verify(bundle, decisions=record).awards
        assert awards.decisions
        assert awards.digest == json.loads(record.read_bytes())["digest"]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_stored_database_opens_whole_and_its_rounds_go_on(
    release, backend, database_url, tmp_path, clock
):
    if backend == "sqlite":
        shutil.copy(release / "sqlite.sqlite3", tmp_path / "pairfund.db")
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute((release / "postgresql.sql").read_bytes())
    elections = None
    if (file := release / f"{backend}.elections.json").exists():
        elections = json.loads(file.read_bytes())
        # Sessions and invitations expire, so the upgrade happens when they were stored.
        ago = clock.now() - datetime.fromisoformat(elections["stored_at"])
        clock.advance(seconds=-ago.total_seconds())

    with InProcessServer(database_url, tmp_path) as server:
        if elections:
            assert_open_election_goes_on(server, elections["open"])
            assert_closed_election_stands(server, elections["closed"])
        for name, stored in json.loads((release / f"{backend}.json").read_bytes()).items():
            round = Round.resumed(server, stored["id"], stored["organizer"])
            round.agents = [Agent(server, invitation) for invitation in stored["agents"]]
            assert_holds(round.agents[0].queue(), stored["queue"], name)
            assert_shows(round, stored, name)
            for path, picture in stored.get("pictures", {}).items():
                assert digest(server.http.get(path)) == picture
            for path, pdf in stored.get("attachments", {}).items():
                assert digest(round.get(path)) == pdf
            if code := round.agents[0].code:
                ok(Caller(server, None).post("/codes/redeem", {"code": code}))
            if name == "open cyclic":
                found = Visitor(server, f"/v/{round.agents[0].token}").get(f"/r/{round.id}?q=p006")
                assert "Projects found: 1." in found.text
                assert Colleague(round, "observer").at("/log").status == 200
                assert Visitor(server, f"/v/{round.agents[0].token}").page.status == 200
                path, paper = "/judgments/import", b"winner,loser\np006,p000\n"
                refused(round.post(path, content=paper), 409, "already_imported")
                ok(round.post(path, content=b"winner,loser\np000,p006\n"), 201)
                ok(round.post(path, content=paper, params={"another_batch": "Box 2"}), 201)
            if name == "awaiting paper":
                (voter,) = ok(round.get("/agents", params={"external_id": "005"}))["items"]
                key(round, stored["blank_ballot"], agent=voter["id"])
                assert round.close()["agents"] == 3
            if name == "funder":
                decide(round, "decline", key="d")
                bundle, record = (round.get(path).content for path in ("/bundle", "/decisions"))
                assert len(pairfund.verify(bundle, decisions=record).awards.decisions) == 4
            if name == "draft":
                ok(round.post("/open"))
            round.finish()
            progress = round.progress()
            if (
                progress["agents_finished"] is not None
                and round.agents[0].queue()["status"] == "done"
            ):
                assert (progress["agents_started"], progress["reopened_agents"]) == (0, []), name
            round.close()
            assert_recounts(round)
            if receipt := stored.get("receipt"):
                assert ok(find(round, receipt))["judgments"]
