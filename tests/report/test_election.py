"""The report for the council on an election, and its Pabulib files."""

import io
import zipfile

import pytest
from pabutools.election.pabulib import parse_pabulib_from_string

from tests.client import ok, refused
from tests.report.reading import rows, summary, workbook
from tests.residents.cities import ImportedCity
from tests.web.visitor import Visitor


@pytest.fixture(scope="module")
def city(sqlite_server):
    """In each of two districts, six of twelve vote. They prefer the projects listed later."""
    city = ImportedCity(sqlite_server, sealed=True)
    ages = ["Over 90", *["Young"] * 5, *["Old"] * 6, *["Young"] * 12]
    people = city.add(
        *(
            {"district": "North" if n % 2 else "South", "groups": {"age": ages[n]}}
            for n in range(24)
        )
    )
    city.open()
    for person in people[:12]:
        for ballot in ok(person.get("/ballots"))["items"]:
            person[city[ballot["title"]]].answer_queue()
    for path in ("/report.xlsx", "/export/pabulib.zip"):
        refused(city.get(path), 403, "results_hidden")
    city.close()
    return city


@pytest.fixture(scope="module")
def book(city):
    return workbook(city.get("/report.xlsx"))


def test_the_summary_adds_the_ballots_up(book):
    expected = {"Projects": 12, "Projects funded": 7, "People who voted": 12, "Budget": 190}
    assert (expected | {"Cost of funded projects": 170}).items() <= summary(book).items()
    ballots = rows(book["Summary"], "Ballot", "Funded", "Budget", "Spent", "Left over")
    assert (ballots[1], ballots[-1]) == (("North", 1, 25, 20, 5), ("Total", 7, 190, 170, 20))


def test_projects_are_listed_by_district(book):
    assert [
        row for row in rows(book["Funded projects"], "District", "Project") if row[0] != "Isle"
    ] == [
        *(("Citywide", "Library"), ("Citywide", "Trees"), ("North", "Pond")),
        *(("South", "Mural"), ("South", "Stage"), (None, "Total of all ballots")),
    ]
    assert rows(book["Not funded"], "District", "Rank", "Why it is not funded")[-1] == (
        *("Hill", None),
        "It cost more than the whole budget.",
    )
    notes = rows(book["Notes on the count"], "District", "Note")
    assert ("Isle", "Everything fitted, so every project is funded.") in notes


def test_every_digest_is_given(book, city):
    result = ok(city.get("/result"))
    digests = {each["id"]: each["digest"] for each in result["rounds"]}
    assert dict(rows(book["Digests"], "Round id", "Digest")) == digests | {
        city.id: result["digest"]
    }


def test_turnout_leaves_out_what_is_about_fewer_than_five(book):
    by_district = rows(book["Turnout by district"], "District", "Invited", "Voted", "Turnout")
    assert by_district == [("North", 12, 6, 0.5), ("South", 12, 6, 0.5)]
    assert rows(book["Turnout by group"], "Group", "Voted") == [("Old", 6)]
    assert not any("Over 90" in row for sheet in book for row in sheet.values)


def test_erasing_names_takes_nothing_from_the_report(book, city):
    ok(city.post("/erase-names"))
    after = workbook(city.get("/report.xlsx"))
    for name in book.sheetnames[1:]:
        assert list(after[name].values) == list(book[name].values)
    assert summary(after)["People who voted"] == 12


def test_the_page_gives_each_ballot_its_total(city):
    page = Visitor(city.server, city.link).page.follow("Report for the council")
    funded = page.text.partition("Funded projects")[2].partition("Not funded")[0]
    assert "North 1Pond2€20It fitted the budget at its rank. Total€20" in funded
    assert "Total of all ballots€170" in funded


def test_the_zip_has_a_pabulib_file_for_each_ballot(city):
    form = Visitor(city.server, city.link).page.follow("Result")
    response = form.press("Download a ZIP", country="Poland", unit="Riverton").response
    archive = zipfile.ZipFile(io.BytesIO(response.content))
    assert (
        archive.namelist()
        == zipfile.ZipFile(io.BytesIO(city.get("/export/pabulib.zip").content)).namelist()
    )
    assert f"north-{city['North'].id}.pb" in archive.namelist()
    read = [parse_pabulib_from_string(archive.read(name).decode()) for name in archive.namelist()]
    assert [(i.meta.get("district"), i.budget_limit, len(votes)) for i, votes in read] == [
        *((None, 60, 12), ("North", 25, 6), ("South", 15, 6), ("South", 45, 6)),
        *(("Isle", 40, 0), ("Hill", 5, 0)),
    ]
    assert {instance.meta["unit"] for instance, _ in read} == {"Riverton"}
    assert len({instance.meta.get("subunit") for instance, _ in read}) == 6


def test_a_draft_has_neither(sqlite_server):
    city = ImportedCity(sqlite_server, projects=None)
    for path in ("/report.xlsx", "/export/pabulib.zip"):
        refused(city.get(path), 409, "round_not_open")
