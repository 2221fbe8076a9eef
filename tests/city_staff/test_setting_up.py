"""Setting a city's ballots up from the staff's pages."""

import re
from pathlib import Path

import pytest

from tests.city_staff.staff import ROLL, districts, id_on, new_city, preview, table_on
from tests.client import Caller, ok
from tests.pictures import plain, zipped
from tests.residents.cities import BUDGETS, PROJECTS, ImportedCity
from tests.servers import ADMIN_TOKEN
from tests.web.visitor import Visitor, admin


def stored(server, page):
    return ok(Caller(server, ADMIN_TOKEN).get(f"/elections/{id_on(page)}"))


def steps_to_open(server, kind, settings, listed):
    """Count the pages from the list of rounds to an open vote, pressing only what they offer."""
    visitor, shown = admin(server), []
    visitor.http.event_hooks["response"] = [lambda response: shown.append(response.status_code)]
    page = visitor.page.follow("Create a round").press("Continue", kind=kind)
    page = page.press("Create the", title="Riverton", **settings)
    page = page.follow("Add projects").press("Preview", **listed).press("1")
    page = page.follow("Load the roll") if kind == "city" else page.follow("Next: invite voters")
    page = page if kind == "city" else page.follow("load a roll")
    page = page.press("Preview", text=ROLL).press("1").follow("back to the overview")
    page = page.follow("Open the voting").press("Open the voting")
    assert "The voting is open." in page.text
    return shown.count(200), page


def test_36_ballots_take_no_more_steps_than_one(sqlite_server):
    projects, budgets = districts(36)
    city, page = steps_to_open(sqlite_server, "city", {}, {"text": projects, "budgets": budgets})
    town, _ = steps_to_open(sqlite_server, "town", {"budget": "50"}, {"text": districts(1)[0]})
    assert (city, town) == (12, 13)
    assert [round["state"] for round in stored(sqlite_server, page)["rounds"]] == ["open"] * 36


def test_the_preview_shows_each_ballot_and_stores_nothing(sqlite_server):
    page = preview(new_city(sqlite_server, organizer_name="The council"))
    assert "Preview: 12 projects on 6 ballots" in page.text
    rows = table_on(page, 'aria-label="The ballots"')
    assert rows[0] == ["Citywide for everyone", "€60", "3", "€90", "3"]
    assert rows[4] == ["Isle", "€40", "2", "€40", "None*"]
    assert stored(sqlite_server, page)["rounds"] == []
    page = page.press("Make the ballots")
    assert [row[1] for row in table_on(page, "The ballots</h2>")] == ["Ready"] * 6
    shared = {
        (r["organizer_name"], r["sealed"], r["favourites"])
        for r in stored(sqlite_server, page)["rounds"]
    }
    assert shared == {("The council", True, 5)}


def test_what_is_stored_is_what_was_previewed(sqlite_server):
    page = preview(new_city(sqlite_server))
    edited = page.press("Make the ballots", budgets=BUDGETS.replace("60", "70"))
    assert "€70" in edited.text
    assert stored(sqlite_server, page)["rounds"] == []
    edited.press("Make the ballots")
    assert "changed since the preview" in page.press("Make the ballots").text
    assert [round["budget"] for round in stored(sqlite_server, page)["rounds"]][:1] == ["70.00"]


@pytest.mark.parametrize(
    ("budgets", "cause"),
    [("", "Budgets: give the budget of each district"), (BUDGETS.replace("Isle", "Ilse"), "Isle")],
)
def test_a_fault_in_the_budgets_is_named_and_the_file_is_kept(sqlite_server, budgets, cause):
    form = new_city(sqlite_server).follow("Add projects")
    page = form.press("Preview", upload=("projects.csv", PROJECTS.encode()), budgets=budgets)
    assert page.status == 422
    assert cause in page.text.partition("One project a row")[0]
    assert "on 6 ballots" in page.press("Preview", budgets=BUDGETS).text


@pytest.mark.parametrize(("remove", "ballots"), [(None, 6), ("on", 5)])
def test_a_corrected_list_removes_only_what_is_ticked(sqlite_server, remove, ballots):
    overview = preview(new_city(sqlite_server)).press("Make the ballots")
    corrected = PROJECTS.replace("Tram,30", "Tram,35").replace("1,Cable car,900,Hill,\n", "")
    page = preview(overview, corrected, "North;30")
    changes = {row[0]: row[1] for row in table_on(page, 'aria-label="The ballots"')}
    assert changes["Citywide for everyone"] == "1 changed"
    assert (changes["North"], changes["Hill"]) == ("The budget was €25", "Not in this list")
    assert "That is 1 project and 1 ballot." in page.text
    page = page.press("Update the ballots", remove_missing=remove)
    assert len(stored(sqlite_server, page)["rounds"]) == ballots
    assert table_on(page, "The ballots</h2>")[0][5] == "€95"


def test_a_shared_setting_reaches_every_ballot_and_spares_what_was_not_changed(sqlite_server):
    city = ImportedCity(sqlite_server)
    home = Visitor(sqlite_server, city.link).page
    earlier = home.follow("Settings")
    own = home.follow("North").follow("Settings")
    assert {"closes_at", "sealed", "currency"}.isdisjoint(own.forms[-1].names)
    own.press("Save the settings", budget="30", questions_per_agent="7")
    home.follow("Settings").press("Save the settings", closes_at="2090-07-01T18:00")
    earlier.press("Save the settings", contact="help@example.org")
    assert set(city.settings("contact").values()) == {"help@example.org"}
    assert set(city.settings("closes_at").values()) == {"2090-07-01T18:00:00Z"}
    assert (city.settings("budget")["North"], city.settings("budget")["Isle"]) == ("30.00", "40.00")
    asked = city.settings("questions_per_agent")
    assert (asked["North"], asked["Isle"]) == (7, None)


def test_one_zip_has_the_pictures_of_all_ballots(sqlite_server):
    projects = (
        "id,title,cost,district\na,Pond,5,North\nb,Lane,5,South\nc,Pool,5,North\nc,Mill,5,South"
    )
    city = ImportedCity(sqlite_server, projects, "North;5\nSouth;5")
    form = Visitor(sqlite_server, city.link).page.follow("Projects").follow("Upload pictures")
    files = zipped({f"{key}.png": plain() for key in "abc"})
    page = form.press("Upload the pictures", upload=("pictures.zip", files))
    assert "Left out 'c.png': several ballots have a project with that id" in page.text
    for title, key in (("North", "a"), ("South", "b")):
        listed = ok(city[title].get("/projects"))["items"]
        assert [project["key"] for project in listed if project["image"]] == [key]


def test_a_project_is_found_in_whichever_ballot_it_is(sqlite_server):
    city = ImportedCity(sqlite_server)
    page = (
        Visitor(sqlite_server, city.link).page.follow("Projects").press("Find", search="STOP fer")
    )
    assert "Ferry stop" in page.text
    assert "Jetty" not in page.text
    assert id_on(page.follow("Open the projects")) == city["Isle"].id


def test_next_years_copy_has_the_ballots_and_no_voters(sqlite_server):
    city = ImportedCity(sqlite_server)
    city.add("North")
    city.open()
    form = admin(sqlite_server).get(f"/organizer/rounds/{city.id}/settings").follow("Copy this")
    page = form.press("Make the copy", title="Next year", projects=None)
    rows = table_on(page, "The ballots</h2>")
    assert [row[2:5] for row in rows[:2]] == [["0", "€60", "0"], ["0", "€25", "0"]]
    page = preview(page, budgets="").press("Update the ballots")
    assert [row[1] for row in table_on(page, "The ballots</h2>")] == ["Ready"] * 6
    assert stored(sqlite_server, page)["title"] == "Next year"


def test_a_draft_ballot_or_the_whole_election_can_be_deleted(sqlite_server):
    city = ImportedCity(sqlite_server)
    home = Visitor(sqlite_server, city.link).page
    form = home.follow("Hill").follow("Settings").follow("Delete this ballot")
    page = form.press("Delete the ballot")
    assert "The ballot is deleted." in page.text
    assert len(table_on(page, "The ballots</h2>")) == 5
    form = page.follow("Settings").follow("Delete this election")
    assert "Projects11" in form.text
    form.press("Delete the election")
    assert Caller(sqlite_server, ADMIN_TOKEN).get(f"/rounds/{city['North'].id}").status_code == 404


def test_categories_are_translated_once_for_all_ballots(sqlite_server):
    projects = "title,cost,district,category\nPond,5,North,Parks\nLane,5,South,Streets"
    city = ImportedCity(sqlite_server, projects, "North;5\nSouth;5")
    home = Visitor(sqlite_server, city.link).page
    form = home.visitor.get(f"{home.path}/translations/de")
    (parks,) = (
        name for name in form.forms[-1].names if name.endswith("Parks") and "shown" not in name
    )
    form.press("Save", **{parks: "Grünflächen"})
    assert city.settings("translations")["North"]["de"]["categories"] == {"Parks": "Grünflächen"}


def test_the_manuals_example_makes_its_four_ballots(sqlite_server):
    manual = (Path(__file__).parents[2] / "docs/organizer/city.md").read_text()
    projects, budgets = re.findall(r"(?s)```\w+\n(.*?)```", manual)
    page = preview(new_city(sqlite_server), projects, budgets)
    assert "Preview: 4 projects on 4 ballots" in page.text
