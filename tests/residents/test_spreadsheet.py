"""One spreadsheet and one table of budgets make and update all rounds."""

import io

from openpyxl import Workbook

from tests.client import ok, refused
from tests.elections.cities import City
from tests.residents.cities import BUDGETS, PROJECTS, ImportedCity


def by_title(answer, name):
    return {ballot["title"]: ballot[name] for ballot in answer["ballots"]}


def test_a_preview_stores_nothing_and_the_import_makes_what_it_showed(server):
    city = ImportedCity(server, None, sealed=True)
    (person,) = city.add("south")
    preview = ok(city.load(PROJECTS, budgets=BUDGETS + "\nMoor;9", dry_run=True), 201)
    assert city.rounds == {}
    assert by_title(preview, "questions") == {
        **{"Citywide": 3, "North": 1, "South: small": 1, "South: large": 1},
        **{"Isle": 0, "Hill": 0},
    }
    assert [t for t, yes in by_title(preview, "uncontested").items() if yes] == ["Isle", "Hill"]
    notes = " ".join(preview["notes"])
    assert "No project is for 'Moor'" in notes
    assert "Hill: 'Cable car' (1) costs 900.00, which is above the budget of 5.00" in notes

    done = ok(city.load(PROJECTS, budgets=BUDGETS, previewed=preview["digest"]), 201)
    assert by_title(done, "round") == city.settings("id")
    assert by_title(preview, "budget") == city.settings("budget")
    assert set(city.settings("sealed").values()) == {True}
    assert city.titles("South: large") == ["Pitch", "Stage"]
    assert list(person.ballots()) == ["Citywide", "South: small", "South: large"]
    city.open()
    refused(city.load(PROJECTS, existing="update"), 409, "round_open")


def test_a_corrected_spreadsheet_updates_moves_and_removes(server):
    city = ImportedCity(server)
    ids = city.settings("id")
    ok(city["North"].patch("", {"title": "The north end"}))
    refused(city.load(PROJECTS), 409, "duplicate_key")
    same = ok(city.load(PROJECTS, existing="replace"), 201)
    assert set(by_title(same, "action").values()) == {"unchanged"}

    moved = PROJECTS.replace("1,Cable car,900,Hill,", "3,Cable car,9,North,")
    options = {"budgets": BUDGETS.replace("North;25", "North;30")}
    kept = ok(city.load(moved, existing="update", dry_run=True, **options), 201)
    assert by_title(kept, "action")["Hill"] == "kept"
    assert "'Cable car' would be listed twice" in " ".join(kept["notes"])
    stale = city.load(moved, existing="replace", previewed=kept["digest"], **options)
    refused(stale, 409, "list_changed")

    done = ok(city.load(moved, existing="replace", **options), 201)
    assert by_title(done, "action")["Hill"] == "removed"
    assert by_title(done, "old_budget")["The north end"] == "25.00"
    assert "Hill" not in city.rounds
    assert city["The north end"].id == ids["North"]
    assert city.settings("budget")["The north end"] == "30.00"
    assert city.titles("The north end") == ["Bench", "Pond", "Cable car"]


def test_a_fault_in_one_district_stores_nothing(sqlite_server, monkeypatch):
    city = ImportedCity(sqlite_server, None)
    refused(city.load(PROJECTS), 422, "no_budgets", "budgets")
    refused(city.load(PROJECTS, budgets="North;lots"), 422, field="budgets")
    problem = refused(city.load(PROJECTS + "9,Well,1,Moor,", budgets=BUDGETS), 422)
    assert "Row 14, column 'district': 'Moor' has no budget" in problem["detail"]
    assert city.rounds == {}
    # The last of the six new rounds is one too many.
    city.add_round("Moor", district="Moor")
    monkeypatch.setattr("pairfund.limits.ROUNDS_PER_ELECTION", 6)
    refused(city.load(PROJECTS, budgets=BUDGETS), 422, "too_many_rounds")
    assert list(city.rounds) == ["Moor"]


def test_a_district_cannot_come_back_in_another_spelling(sqlite_server):
    city = ImportedCity(sqlite_server, "title;cost;district\nA;1;Łęg", "Łęg;5")
    again = city.load("title;cost;district\nB;1;Leg", budgets="Leg;5", existing="update")
    refused(again, 422, "district_spelled_twice")


def test_rounds_that_exist_need_no_budgets(sqlite_server):
    city = City(sqlite_server)
    ok(city.post("/projects/import", content="title,ward\nWell,north\nTram,"), 201)
    last = {t: ok(city[t].get("/projects"))["items"][-1]["title"] for t in city.rounds}
    assert last == {"City": "Tram", "North": "Well", "South": "p002"}


def test_the_budgets_may_be_a_sheet_of_the_same_workbook(sqlite_server):
    book, file = Workbook(), io.BytesIO()
    book.active.title = "Budżety"
    for row in [("Dzielnica", "Kwota"), ("ogólnomiejskie", 900), ("Wola", 50.5)]:
        book.active.append(row)
    listed = book.create_sheet("Projekty")
    for row in [("Nazwa", "Koszt", "Dzielnica"), ("Park", 5, None), ("Ławka", 6, "Wola")]:
        listed.append(row)
    book.save(file)
    city = ImportedCity(sqlite_server, file.getvalue(), "")
    assert city.settings("budget") == {"Ogólnomiejskie": "900.00", "Wola": "50.50"}


def test_opening_shares_twenty_questions_unless_a_round_sets_its_own(sqlite_server):
    rows = (f"P{place}{n},9,{place}\n" for place in ("", "A", "B") for n in range(25))
    city = ImportedCity(
        sqlite_server, "title,cost,district\n" + "".join(rows), "all;50\nA;50\nB;50"
    )
    ok(city["B"].patch("", {"questions_per_agent": 12}))
    (person,) = city.add("A")
    city.open()
    assert city.settings("questions_per_agent") == {"All": 9, "A": 11, "B": 12}
    assert sum(len(person[city[t]].queue()["comparisons"]) for t in ("All", "A")) == 20
