"""Projects' details, categories, costs and corrections."""

import sqlite3
from contextlib import closing

import pytest

from tests.client import Caller, Round, ok, refused
from tests.pictures import plain
from tests.servers import ADMIN_TOKEN

DETAILS = {
    "url": "https://example.org/park?a=1",
    "address": "1 Mill Lane",
    "latitude": 0.0,
    "longitude": -3.7,
    "translations": {"de": {"title": "Ein Park"}, "pt-BR": {"description": "Um *parque*"}},
    "image_alt": "Trees",
}


def draft(server, projects=0, **settings):
    return Round(server, projects, 0, open=False, **{"budget": 100, "currency": "EUR"} | settings)


def project(key, cost=10, **more):
    return {"key": key, "title": key.title(), "cost": cost} | more


def column(round, name):
    return [item[name] for item in ok(round.get("/projects"))["items"]]


def test_details_reach_the_list_and_the_voter(server):
    round = Round(server, [project("park", **DETAILS), project("pool")], 1, select=1)
    comparison = round.agents[0].queue()["comparisons"][0]
    card = next(comparison[s] for s in ("left", "right") if comparison[s]["key"] == "park")
    for shown in (card, ok(round.get("/projects"))["items"][0]):
        assert {name: shown[name] for name in DETAILS} == DETAILS
    cleared = ok(round.patch("/projects/park", dict.fromkeys(DETAILS)))
    assert not any(cleared[name] for name in DETAILS)


def test_details_are_imported(sqlite_server):
    round = draft(sqlite_server)
    data = "key,title,url,address,latitude,longitude,title_de\n"
    data += "p,Park,https://example.org,Here,1.5,2,Der Park"
    items = ok(round.post("/projects/import", content=data), 201)["items"]
    assert items == ok(round.get("/projects"))["items"]
    assert (items[0]["url"], items[0]["latitude"]) == ("https://example.org", 1.5)
    assert items[0]["translations"] == {"de": {"title": "Der Park"}}


@pytest.mark.parametrize(
    "bad",
    [
        {"url": "javascript:alert(1)"},
        {"url": "//example.org"},
        {"url": "https://example.org@example.net"},
        {"url": "https://[example.org"},
        {"latitude": 91, "longitude": 0},
        {"latitude": 1},
        {"translations": {"German": {"title": "x"}}},
        {"translations": {"de": {"cost": "1"}}},
        {"translations": {"de": {"title": "x"}, "DE": {"title": "y"}}},
    ],
)
def test_bad_details_are_refused(sqlite_server, bad):
    round = draft(sqlite_server, [project("a")])
    refused(round.post("/projects", [project("b", **bad)]), 422)
    refused(round.patch("/projects/a", bad), 422)


def test_no_spelling_of_a_category_escapes_its_cap(server):
    round = draft(server, [project("a", category="Parks")], category_caps={"Green space": 10})
    added = ok(round.post("/projects", [project("b", category="PARKS, green  SPACE")]), 201)
    imported = ok(round.post("/projects/import", content="key,cost,category\nc,10,parks"), 201)
    ok(round.post("/projects", [project("d")]), 201)
    changed = ok(round.patch("/projects/d", {"category": "parks"}))
    assert all("'Parks" in " ".join(answer["notes"]) for answer in (added, imported, changed))
    assert column(round, "category") == ["Parks", "Parks, Green space", "Parks", "Parks"]
    ok(round.patch("", {"category_caps": {"parks": 10, "PARKS": 20}}))
    refused(round.post("/open"), 409, "duplicate_category")
    ok(round.patch("", {"category_caps": {"parks": 20}}))
    round.agents = round.invite(count=2)
    ok(round.post("/open"))
    round.finish()
    assert len(round.close()["selected"]) == 2


def test_costs_above_the_budget_are_noted_and_something_must_fit(sqlite_server):
    round = draft(sqlite_server, category_caps={"Art": 5})
    notes = ok(round.post("/projects", [project("a", 101), project("b", 100)]), 201)["notes"]
    assert len(notes) == 1
    assert "101.00, which is above the budget of 100.00" in notes[0]
    assert "above the budget" in ok(round.patch("/projects/b", {"cost": 200}))["notes"][0]
    data = "key,title,cost,category\nc,C,300,\nd,D,6,art"
    notes = ok(round.post("/projects/import", content=data), 201)["notes"]
    assert len([note for note in notes if "cannot be funded" in note]) == 2
    assert "cap of 5.00" in refused(round.post("/open"), 409, "nothing_fits")["detail"]
    ok(round.patch("/projects/d", {"cost": 5}))
    ok(round.post("/open"))


def test_a_file_in_another_currency_is_refused(sqlite_server):
    response = draft(sqlite_server).post("/projects/import", content="title,cost (USD)\nA,1\nB,2")
    assert all(code in refused(response, 422)["detail"] for code in ("USD", "EUR"))


@pytest.mark.parametrize(
    ("currency", "cost", "stored", "noted"),
    [
        ("EUR", "1.200", "1.20", True),
        ("JPY", "50.000", "50", True),
        ("EUR", "1.20", "1.20", False),
        ("EUR", "0.500", "0.50", False),
        ("KWD", "1.200", "1.200", False),
        ("IQD", "1.255", "1.255", False),
        *((code, "10.55", "10.55", False) for code in ("HUF", "COP", "IDR", "ALL", "DEM")),
    ],
)
def test_an_amount_keeps_its_value_and_a_doubtful_one_is_noted(
    sqlite_server, currency, cost, stored, noted
):
    round = draft(sqlite_server, currency=currency)
    added = ok(round.post("/projects", [project("a", cost)]), 201)
    changed = ok(round.patch("/projects/a", {"cost": cost}))
    assert added["items"][0]["cost"] == changed["cost"] == stored
    for answer in (added, changed):
        assert [cost.replace(".", "") in note for note in answer["notes"]] == [True] * noted


def test_corrections_and_withdrawals_are_public_but_private_reasons_are_not(server):
    round = Round(server, [project(key, category="Art") for key in "abcd"], 1, budget=20)
    for frozen in ({"cost": 11}, {"category": "art"}, {"category": None}):
        refused(round.patch("/projects/a", frozen | {"title": "No"}), 409, "round_open")
    refused(round.patch("/projects/a", {"key": "z"}), 422)
    change = {"title": "Better", "cost": 10, "translations": {"de": {"title": "Besser"}}}
    for _ in range(2):
        ok(round.patch("/projects/a", change | {"reason": "A secret"}))
    image = ok(round.request("PUT", "/projects/a/image", content=plain()))["image"]
    ok(round.post("/projects/b/withdraw", {"reason": "A secret", "public_reason": "Sold"}))
    ok(round.withdraw("c", "A secret"))
    public = Caller(server, None, f"/rounds/{round.id}")
    refused(public.get("/public-log"), 401)
    round.finish()
    assert "Better" in [row["title"] for row in round.close()["ranking"]]
    refused(round.patch("/projects/a", {"title": "Late"}), 409, "round_closed")
    text, picture, *withdrawals = ok(public.get("/public-log"))["items"]
    assert sorted(tuple(change.values()) for change in text["changes"]) == [
        ("title", "A", "Better"),
        ("translations.de.title", None, "Besser"),
    ]
    assert picture["changes"] == [{"field": "image", "old": None, "new": image["id"]}]
    assert [(w["key"], w["public_reason"]) for w in withdrawals] == [("b", "Sold"), ("c", None)]
    for path in ("/public-log", "/projects", "/portfolio", "/bundle"):
        assert "A secret" not in str(ok(public.get(path)))
    assert round.get("/log").text.count("A secret") == 3


def test_a_doubtful_budget_or_cap_is_noted_on_every_route(sqlite_server):
    settings = {"title": "T", "budget": "50.000", "category_caps": {"Art": "1.500"}}
    created = ok(Caller(sqlite_server, ADMIN_TOKEN).post("/rounds", settings), 201)
    assert created["budget"] == "50.00"
    assert [note.partition(":")[0] for note in created["notes"]] == ["budget", "category_caps.Art"]
    round = draft(sqlite_server, [project("a"), project("b", 60)])
    doubt, too_dear = ok(round.patch("", {"budget": "50.000"}))["notes"]
    assert '"50000"' in doubt
    assert "(b) costs 60.00" in too_dear
    ok(round.post("/open"))
    assert '"70000"' in ok(round.post("/what-if", {"budget": "70.000"}))["notes"][0]


def test_a_stored_draft_keeps_its_decimals_while_it_keeps_its_currency(sqlite_server):
    round = draft(sqlite_server, [project("a", 7)], currency="JPY")
    # As release 0.1.0 stored forints.
    with closing(sqlite3.connect(sqlite_server.folder / "pairfund.db", timeout=30)) as db, db:
        forints = "json_set(settings, '$.currency', 'HUF')"
        db.execute(f"UPDATE rounds SET settings = {forints} WHERE public_id = ?", [round.id])
    assert ok(round.patch("", {"budget": 90, "currency": "HUF"}))["budget"] == "90"
    assert column(round, "cost") == ["7"]
    assert ok(round.patch("", {"currency": "COP"}))["budget"] == "90.00"
    assert column(round, "cost") == ["7.00"]
