"""Settings given once, opening and closing together, the result, copying and deleting."""

import hashlib
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import func, select

from app.db.tables import metadata
from app.services.lifecycle import closing, opening
from tests.client import Caller, Round, eventually, ok, refused
from tests.elections.cities import City
from tests.servers import ADMIN_TOKEN


def in_days(days):
    return (datetime.now(UTC) + timedelta(days=days)).isoformat()


def test_rounds_take_the_elections_settings_and_a_change_touches_only_its_fields(sqlite_server):
    german = {"de": {"title": "Stadt", "contact": "Rathaus"}}
    city = City(sqlite_server, currency="EUR", contact="Town hall", translations=german)
    own = {"de": {"title": "Grün"}}
    green = city.add_round("Green", budget="25", contact="Parks", translations=own)
    assert ok(city["North"].get())["contact"] == "Town hall"
    assert ok(green.get())["translations"] == {"de": {"title": "Grün", "contact": "Rathaus"}}
    german["de"]["contact"] = "Amt"
    change = {"currency": "JPY", "closes_at": in_days(3), "translations": german, "title": "2031"}
    changed = ok(city.patch("", change))
    assert [each["title"] for each in changed["rounds"]] == list(city.rounds)
    assert {(r["currency"], r["closes_at"]) for r in changed["rounds"]} == {
        ("JPY", changed["closes_at"])
    }
    after = ok(green.get())
    assert (after["contact"], after["budget"]) == ("Parks", "25")
    assert after["translations"] == {"de": {"title": "Grün", "contact": "Amt"}}
    assert len({each["seed"] for each in changed["rounds"]}) == 4
    refused(city.patch("", {"budget": "5"}), 422)
    # The rounds without a budget cannot take this, so no round does.
    equal = {"selection": "equal_shares", "favourites": 2, "raise_shares": True}
    refused(city.patch("", equal), 422, "needs_budget")
    assert ok(green.get())["selection"] == ok(city.get())["selection"] == "greedy"


def test_an_election_is_sealed_as_a_whole(sqlite_server):
    city = City(sqlite_server)
    assert ok(city.post_round("Sealed", sealed=True), 201)["notes"]
    assert {each["sealed"] for each in ok(city.get())["rounds"]} == {True}
    refused(city.post_round("Open", sealed=False), 409, "part_of_election", "sealed")


def test_a_round_of_an_election_does_nothing_apart(sqlite_server):
    city = City(sqlite_server)
    north, admin = city["North"], Caller(sqlite_server, ADMIN_TOKEN)
    for refusal in (
        north.post("/open"),
        north.patch("", {"closes_at": in_days(1)}),
        north.patch("", {"sealed": True}),
        city.post_round("Late", closes_at=in_days(1)),
        north.post("/agents", {"count": 1}),
        north.post("/agents/import", content=b"name\nAnn\n"),
        north.post("/sessions", {"external_id": "1"}),
        north.post("/open-link"),
        north.put("/sign-in", {"sign_in": None}),
    ):
        refused(refusal, 409, "part_of_election")
    city.open()
    refused(north.post("/close"), 409, "part_of_election")
    refused(admin.request("DELETE", f"/rounds/{north.id}?confirm={north.id}"), 409)
    refused(city.post_round("Late"), 409, "round_open")
    refused(admin.get(f"/rounds/{city.id}"), 404)
    assert city.id not in [each["id"] for each in ok(admin.get("/rounds"))["items"]]
    assert city.id in admin.get("/elections").text


def test_tokens_reach_no_further_than_their_election_or_round(sqlite_server):
    city, other, lone = City(sqlite_server), City(sqlite_server, ()), Round(sqlite_server)
    (ann,) = city.add("North")
    holder = Caller(sqlite_server, city.token)
    for path in (f"/elections/{other.id}", f"/rounds/{other.city.id}", f"/rounds/{lone.id}"):
        refused(holder.get(path), 403)
    refused(holder.post("/rounds", {"title": "Mine", "select": 1}), 403)
    refused(holder.post("/rounds", {"title": "Mine", "select": 1, "election": other.id}), 403)
    north = Round.resumed(sqlite_server, city["North"].id, city["North"].own_token)
    agent = ok(north.get("/agents"))["items"][0]["id"]
    for refusal in (
        Caller(sqlite_server, north.token).get(f"/elections/{city.id}"),
        Caller(sqlite_server, north.token).get(f"/rounds/{city.city.id}"),
        north.post(f"/agents/{agent}/reissue"),
        north.post(f"/agents/{agent}/void", {"reason": "Moved away."}),
        north.patch(f"/agents/{agent}", {"email": "new@example.org"}),
        north.post("/staff", {"name": "Me", "email": "me@example.org", "role": "manager"}),
        north.post("/erase-names"),
        Caller(sqlite_server, ann.token).get(f"/elections/{city.id}"),
    ):
        refused(refusal, 403)
    ok(city.post("/organizer-token"))
    refused(north.get(), 401)


def test_one_round_that_cannot_open_keeps_all_closed(sqlite_server, clock):
    city = City(sqlite_server, opens_at=in_days(1))
    empty = city.add_round("Empty", projects=0, district="East")
    assert "'Empty'" in refused(city.post("/open"), 409, "too_few_projects")["detail"]
    clock.advance(days=2)
    assert city.states() == {"draft"}
    assert {each["opens_at"] for each in ok(city.get())["rounds"]} == {None}
    assert ok(city.get("/log"))["items"][-1]["action"] == "fail_to_open"
    ok(empty.request("DELETE"), 204)
    assert {each["state"] for each in city.open()["rounds"]} == {"open"}


def test_the_dates_open_and_close_every_round(server, clock):
    city = City(server, opens_at=in_days(1), closes_at=in_days(3))
    (ann,) = city.add("North")
    clock.advance(days=2)
    ann[city["North"]].answer_queue()
    assert city.states() == {"open"}
    clock.advance(days=2)
    eventually(lambda: ok(city.get())["digest"])
    assert all(each["digest"] for each in ok(city.get())["rounds"])
    steps = [entry["action"] for entry in ok(city.get("/log"))["items"]]
    assert (steps.count("open"), steps.count("close"), steps.count("create")) == (1, 1, 4)


@pytest.mark.parametrize(
    ("step", "module", "function", "before"),
    [
        ("open", opening, "_freeze", "draft"),
        ("close", closing.stages, "finish_if_complete", "open"),
    ],
)
def test_a_failure_halfway_moves_no_round(server, monkeypatch, step, module, function, before):
    city = City(server)
    if before == "open":
        city.open()
    original = getattr(module, function)

    def fail_at_last(*arguments):
        if arguments[-1].title == "South":
            raise RuntimeError("halfway")
        return original(*arguments)

    monkeypatch.setattr(module, function, fail_at_last)
    refused(city.post(f"/{step}"), 500)
    assert city.states() == {ok(city.get())["state"]} == {before}


def test_the_result_has_every_round_and_counts_each_person_once(server):
    city = City(server, currency="EUR")
    hidden = city.add_round("Hidden", budget="20", public=False)
    ann, bob, _ = city.add("North", "South", "South")
    city.open()
    refused(city.get("/result"), 409)
    stranger = Caller(server, None, f"/elections/{city.id}")
    refused(stranger.get("/result"), 401)
    for ballot in (ann[city.city], ann[city["North"]], ann[hidden], bob[city["South"]]):
        ballot.answer_queue()
    city.close()
    result = ok(city.get("/result"))
    assert result["people_voted"] == 2
    for each in result["rounds"]:
        own = city[each["title"]].portfolio()
        assert all(each[name] == own[name] for name in ("selected", "total_cost", "digest"))
    assert (result["rounds"][1]["district"], result["rounds"][1]["selected"]) == ("North", ["p002"])
    lines = "".join(sorted(f"{each['digest']}\n" for each in result["rounds"]))
    assert result["digest"] == hashlib.sha256(lines.encode()).hexdigest()
    assert ok(stranger.get("/result"))["rounds"] == result["rounds"][:3]
    assert city.close()["digest"] == result["digest"]


def test_creating_is_safe_to_retry(sqlite_server):
    city, admin = City(sqlite_server, ()), Caller(sqlite_server, ADMIN_TOKEN)
    holder = Caller(sqlite_server, city.token)
    for caller, path, body in (
        (admin, "/elections", {"title": "Twice"}),
        (admin, f"/elections/{city.id}/copy", {}),
        (holder, "/rounds", {"title": "Twice", "select": 1, "election": city.id}),
        (city, "/people", [{"name": "Ann"}]),
        (city, "/staff", {"name": "Bob", "email": "bob@example.org", "role": "clerk"}),
    ):
        key = {"Idempotency-Key": f"{city.id} {path}"}
        first, second = (ok(caller.post(path, body, headers=key), 201) for _ in range(2))
        assert first == second
    assert (len(ok(city.get())["rounds"]), len(ok(city.get("/agents"))["items"])) == (2, 1)


def test_a_copy_has_the_rounds_and_nobody_on_its_roll(sqlite_server):
    city = City(sqlite_server, sealed=True, closes_at=in_days(1))
    city.add("North")
    city.open()
    admin = Caller(sqlite_server, ADMIN_TOKEN)
    copy = ok(admin.post(f"/elections/{city.id}/copy", {"title": "Next year"}), 201)
    assert (copy["title"], copy["state"], copy["closes_at"]) == ("Next year", "draft", None)
    assert [(r["district"], r["sealed"], r["questions_per_agent"]) for r in copy["rounds"]] == [
        (district, True, None) for district in (None, "North", "South")
    ]
    holder = Caller(sqlite_server, copy["organizer_token"])
    progress = ok(holder.get(f"/rounds/{copy['rounds'][1]['id']}"))["progress"]
    assert (progress["projects"], progress["agents"]) == (3, 0)
    ok(holder.post(f"/elections/{copy['id']}/open"))


def test_deleting_an_election_leaves_no_row_and_spares_its_namesake(server, jobs_paused):
    def used():
        city = City(server)
        ann, bob = city.add("North", None)
        city.open()
        ok(bob.choose("South"))
        ann[city["North"]].answer_queue()
        return city, ann

    def rows():
        lasting = (t for t in metadata.sorted_tables if t.name not in ("attempts", "jobs"))
        with server.app.state.runtime.db.read() as connection:
            return {t.name: connection.scalar(select(func.count()).select_from(t)) for t in lasting}

    _, spared = used()
    before = rows()
    city, ann = used()
    refused(city.request("DELETE"), 403, "admin_needed")
    admin = Caller(server, ADMIN_TOKEN, f"/elections/{city.id}")
    ok(admin.request("DELETE", params={"confirm": city.id}), 204)
    assert rows() == before
    refused(ann.get("/ballots"), 401)
    assert spared.ballots()["North"] == "finished"
