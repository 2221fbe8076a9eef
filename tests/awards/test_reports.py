from tests.awards.rounds import decide
from tests.client import Caller, ok
from tests.elections.cities import City
from tests.report.reading import rows, summary, workbook
from tests.web.visitor import Visitor


def test_the_report_shows_the_awards_and_where_they_differ(decided):
    book = workbook(decided.get("/report.xlsx"))
    assert {"Projects funded": 4, "Awarded": 1000}.items() <= summary(book).items()
    funded = rows(book["Funded projects"], "Id", "Awarded")
    assert funded == [("a", 500), ("d", 200), ("e", 200), ("f", 100), (None, 1000)]
    assert rows(book["Not funded"], "Id", "Why it is not funded") == [
        ("b", "It dropped out after the count."),
        ("c", "It was in a lottery, and the draw did not fund it."),
    ]
    assert rows(book["Changes from the count"], "Id", "In the count", "Now")[1:3] == [
        ("c", "Funded", "Not funded"),
        ("d", "Not funded", "Funded"),
    ]
    draw = rows(book["Decisions"], "Projects", "Seed")[-1]
    assert draw == ("Study D; Study E; Study C", "4 1 6 2 5")
    page = Visitor(decided.server, decided.link).get(f"/organizer/rounds/{decided.id}/report")
    assert "Decisions were made after the count." in page.text
    assert ok(decided.get("/awards"))["digest"] in page.text
    assert "Ines" not in page.text
    report = page.text.partition("Print, or save as PDF")[2]
    assert "Reviewers were asked" in report
    assert "vot" not in report.lower()
    assert "council" not in page.text


def test_each_round_of_an_election_has_decisions_of_its_own(server):
    city = City(server, districts=["North"])
    city.add("North")
    city.open()
    city.close()
    before = ok(city.get("/result"))
    (winner,) = city["North"].portfolio()["selected"]
    (reserve,) = decide(city["North"], "decline", key=winner, reason="No site.")["funded"]
    staff = Visitor(server, city.link)
    assert staff.get(f"/organizer/rounds/{city['North'].id}/awards").status == 200
    assert staff.get(f"/organizer/rounds/{city.id}/awards").status in (404, 409)
    after = ok(Caller(server, None, f"/elections/{city.id}").get("/result"))
    assert after["digest"] == before["digest"]
    untouched, north = after["rounds"]
    assert untouched == before["rounds"][0]
    assert (north["selected"], north["decisions"], north["awarded"]) == ([winner], 1, "10.00")
    assert [(award["key"], award["basis"]) for award in north["awards"]] == [(reserve, "reserve")]
    assert "It dropped out after the count." in Visitor(server).get(f"/e/{city.id}").text
    changes = rows(workbook(city.get("/report.xlsx"))["Changes from the count"], "District", "Id")
    assert changes == [("North", winner), ("North", reserve)]
