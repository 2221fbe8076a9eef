"""Updating and replacing a draft's projects from a corrected file."""

import pytest

from pairfund import limits
from tests.client import Round, ok, refused
from tests.pictures import plain
from tests.staff.team import Colleague
from tests.web.visitor import Visitor

FIRST = (
    "id,title,cost,category,description,title/de\n"
    "a,Benches,900,Parks,Ten of oak,Bänke\nb,Racks,800,Streets,,\nc,Pond,700,Water,,"
)
CORRECTED = "id,title,cost\na,Oak benches,950\nb,Racks,800\nd,Lights,600"


def load(round, text, **params):
    return round.post("/projects/import", content=text.encode(), params=params)


def stored(round):
    return {project["key"]: project for project in ok(round.get("/projects"))["items"]}


def draft(server, text=FIRST, columns=(), **settings):
    round = Round(server, 0, 1, open=False, budget=2000, listed=True, **settings)
    for n, project in enumerate(ok(load(round, text, column=columns), 201)["items"]):
        picture = plain((n, len(round.id), sum(round.id.encode()) % 256), (40 + n, 30))
        ok(round.request("PUT", f"/projects/{project['key']}/image", content=picture))
    return round


def test_an_update_changes_only_what_the_file_has_columns_for(server):
    round = draft(server)
    before = stored(round)
    refused(load(round, CORRECTED), 409, "duplicate_key")
    changes = ok(load(round, CORRECTED, existing="update", dry_run=True), 201)["changes"]
    assert stored(round) == before
    assert [[p["key"] for p in changes[kind]] for kind in ("new", "changed", "missing")] == [
        ["d"],
        ["a"],
        ["c"],
    ]
    assert changes["changed"][0]["changes"] == [
        {"field": "title", "old": "Benches", "new": "Oak benches"},
        {"field": "cost", "old": "900.00", "new": "950.00"},
    ]
    report = ok(load(round, CORRECTED, existing="update", previewed=changes["digest"]), 201)
    after = stored(round)
    assert report["items"] == [after[key] for key in "abd"]
    assert after["a"] == before["a"] | {"title": "Oak benches", "cost": "950.00"}
    assert (after["b"], after["c"]) == (before["b"], before["c"])
    assert "Projects found: 1." in Visitor(server).get(f"/r/{round.id}?q=oak+benches").text
    assert ok(load(round, CORRECTED, existing="update"), 201)["changes"]["unchanged"] == 3


def test_an_empty_cell_clears_and_a_language_without_a_column_stays(sqlite_server):
    round = draft(sqlite_server)
    ok(load(round, "id,title,description,title/fr\na,Benches,,Bancs", existing="update"), 201)
    assert stored(round)["a"]["description"] is None
    assert stored(round)["a"]["translations"] == {
        "de": {"title": "Bänke"},
        "fr": {"title": "Bancs"},
    }
    ok(load(round, "id,title,title/de\na,Benches,", existing="update"), 201)
    ok(load(round, "id,cost\na,5", existing="update"), 201)
    assert stored(round)["a"]["translations"] == {"fr": {"title": "Bancs"}}
    assert stored(round)["a"]["title"] == "Benches"


def test_replacing_says_what_else_names_a_removed_project(server):
    round = draft(server)
    limited = {"exclusive_groups": [["a", "c"], ["a", "b", "c"]], "category_caps": {"Water": 700}}
    ok(round.patch("", limited))
    ok(round.post(f"/agents/{round.agents[0].id}/conflicts", {"key": "c", "reason": "A relative."}))
    picture = stored(round)["c"]["image"]["small"]
    notes = ok(load(round, CORRECTED, existing="replace"), 201)["changes"]["removal_notes"]
    for note, words in zip(notes, ["picture", "conflicts", "alternatives", "'Water'"], strict=True):
        assert words in note
    assert list(stored(round)) == ["a", "b", "d"]
    assert server.http.get(picture).status_code == 404
    assert ok(round.get())["exclusive_groups"] == [["a", "b"]]
    refused(round.post("/open"), 409, "unknown_category")
    ok(round.patch("", {"category_caps": {}}))
    ok(round.post("/open"))
    refused(load(round, FIRST, existing="replace"), 409, "round_open")


@pytest.mark.parametrize("columns", [[], ["key=(row)"]], ids=["from titles", "by row"])
def test_without_ids_a_picture_follows_its_title_or_description(sqlite_server, columns):
    round = draft(sqlite_server, "title,description\nBenchs,Of oak\nRacks,\nPond,", columns)
    pictures = {project["title"]: project["image"] for project in stored(round).values()}
    text = "title,description\nLights,\nPond,\nBenches,Of oak\nRACKS,"
    ok(load(round, text, existing="replace", column=columns), 201)
    assert {project["title"]: project["image"] for project in stored(round).values()} == {
        "Lights": None,
        "Pond": pictures["Pond"],
        "Benches": pictures["Benchs"],
        "RACKS": pictures["Racks"],
    }


def test_only_what_stays_counts_towards_the_limit(sqlite_server, monkeypatch):
    round = draft(sqlite_server)
    monkeypatch.setattr(limits, "PROJECTS", 3)
    refused(load(round, CORRECTED, existing="update"), 422, "too_many_projects")
    ok(load(round, CORRECTED, existing="replace"), 201)


@pytest.mark.parametrize("sealed", [False, True])
def test_the_page_previews_and_stores_only_what_it_showed(sqlite_server, sealed):
    round = draft(sqlite_server, sealed=sealed)
    form = Visitor(sqlite_server, round.link).get(
        f"/organizer/rounds/{round.id}/files/projects/import"
    )
    preview = form.press("Preview", text=CORRECTED)
    assert "Preview: 1 new, 1 changed, 1 missing" in preview.text
    assert "Removing 'c' also deletes the picture." in preview.text

    ok(round.patch("/projects/b", {"title": "Corrected in another tab"}))
    again = preview.press("Update the list", remove_missing="on")
    assert (again.status, list(stored(round))) == (409, ["a", "b", "c"])
    assert "changed since the preview" in again.text
    assert "1 new, 2 changed, 1 missing" in again.text

    assert "The list was updated" in again.press("Update the list", remove_missing=None).text
    assert list(stored(round)) == ["a", "b", "c", "d"]
    form.press("Preview", text=CORRECTED).press("Update the list", remove_missing="on")
    assert list(stored(round)) == ["a", "b", "d"]
    assert "Nothing to change" in form.press("Preview", text=CORRECTED).text


@pytest.mark.parametrize(("role", "status"), [("manager", 200), ("clerk", 403), ("observer", 403)])
def test_only_a_manager_loads_a_list(sqlite_server, role, status):
    colleague = Colleague(Round(sqlite_server, 2, 0, open=False), role)
    for path in "/files/projects/import", "/images/import":
        assert colleague.at(path).status == status
