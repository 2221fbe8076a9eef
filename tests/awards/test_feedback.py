import csv
import io

import pytest
from openpyxl import load_workbook

from app.services.awards.mentions import NameFinder
from tests.awards.rounds import COSTS, decide, decline_and_draw, earlier_is_better
from tests.client import Caller, Round, ok
from tests.web.visitor import Visitor, voting

LIST = "id,title,cost,Applicant,E-mail,Outcome\n" + "".join(
    f"{key},Study {key.upper()},{cost},Dr Quill{key},{key}@example.org,=1+1\n"
    for key, cost in (COSTS | {"g": "100"}).items()
)
COMMENTS = {
    "a": "=SUM(1) Study A is <i>clear</i>.\nAdd a timeline.",
    "c": "Weaker than study d, as Okafor said.",
}


def imported(server, **settings):
    settings = {"budget": "1000", "currency": "EUR", "method": "bradley_terry"} | settings
    round = Round(server, projects=0, agents=0, open=False, **settings)
    round.report = ok(round.post("/projects/import", content=LIST), 201)
    return round


@pytest.fixture(scope="module")
def round(sqlite_server):
    round = imported(sqlite_server, listed=True)
    round.agents = (reviewer,) = round.invite(names=["Ada Okafor"])
    ok(round.post("/open"))
    round.seen_by_voter = [
        voting(sqlite_server, reviewer.link).page.response.text,
        *(reviewer.get(path).text for path in ("/queue", "/projects")),
    ]
    for key, text in COMMENTS.items():
        ok(reviewer.put(f"/comments/{key}", {"for_applicant": text, "for_panel": "Between us."}))
    ok(round.withdraw("g"))
    round.finish(earlier_is_better)
    round.close()
    decline_and_draw(round)
    decide(round, "award", key="a", amount="450", reason="To leave room for Study C.")
    return round


@pytest.fixture(scope="module")
def page(round):
    return Visitor(round.server, round.link).get(f"/organizer/rounds/{round.id}/feedback?checked=1")


def test_a_sheet_has_its_outcome_and_comments_and_nothing_of_others(page):
    sheets = dict(zip("abcdefg", page.text.split("Feedback on your proposal")[1:], strict=True))
    assert "Funded in part. Awarded: €450 of €500. The organizer decided" in sheets["a"]
    assert "Study A is <i>clear</i>." in sheets["a"]
    assert "Dropped out." in sheets["b"]
    assert "the draw did not fund it. The count of the answers selected it." in sheets["c"]
    assert "Awarded: €200 of €200. It was funded by a lottery." in sheets["d"]
    assert "Withdrawn." in sheets["g"]
    for key, text in sheets.items():
        assert [other for other in sheets if f"Study {other.upper()}" in text] == [key]
        assert [word for word in ("Ada", "Between us", "Quill", "Ines") if word in text] == []


def test_the_officer_is_warned_of_a_comment_that_names_someone_else(round, page):
    found = {item["key"]: item["mentions"] for item in ok(round.get("/feedback"))["items"]}
    assert {key: names for key, names in found.items() if names} == {"c": ["Study D", "Okafor"]}
    first = page.visitor.get(page.path)
    for shown, has_sheets in (first, False), (first.follow("they can stay"), True):
        assert "Study C: “Study D”, “Okafor”" in shown.text
        assert ("as Okafor said" in shown.text) == ("mail merge" in shown.text) == has_sheets


@pytest.mark.parametrize("is_panel", [True, False])
def test_a_panelist_who_wrote_nothing_is_looked_for_too(server, is_panel):
    round = Round(server, 3, 0, panel=is_panel)
    people = [{"email": "bo@example.org"}, {"name": "Lloyd-Reed, Cy"}]
    text = "Ask Lloyd-Reed, or me at bo@example.org."
    ok(round.invite(people=people)[0].put("/comments/p000", {"for_applicant": text}))
    round.close()
    found = ok(round.get("/feedback"))["items"][0]["mentions"]
    assert found == ["Lloyd-Reed"] * is_panel + ["bo@example.org"]


def test_the_preview_says_which_columns_are_shown(sqlite_server):
    round = Round(sqlite_server, 0, 0, open=False)
    form = Visitor(sqlite_server, round.link).get(
        f"/organizer/rounds/{round.id}/files/projects/import"
    )
    assert "Voters will see this list." in form.press("Preview", text="Moss\nBats").text
    preview = form.press("Preview", text="Title,Abstract,Address\nMoss,On roofs,1 Home Street\n")
    assert "Voters will see “Title”, “Abstract”, “Address”." in preview.text
    assert "“Address” will be shown as each project’s street address." in preview.text
    preview = preview.press("Apply these columns", **{"column.address": "="})
    assert "Voters will see “Title”, “Abstract”." in preview.text
    assert "Kept the column 'Address' for staff only" in preview.text


def test_names_are_found_as_whole_words_in_any_script():
    finder = NameFinder(["P-17", "Tide pools", "王芳", "…"])
    assert finder.found_in("See p 17, TIDE  POOLS; 正如王芳所说") == ["P-17", "Tide pools", "王芳"]
    assert finder.found_in("P-170 and riptide pools, or the tide") == []


def test_the_download_has_the_applicants_columns_and_no_formula(round, page):
    german = page.press("Change", sheet_language="de")
    assert "Rückmeldung zu Ihrem Antrag" in german.text
    text = german.follow("(CSV)").response.content.decode("utf-8-sig")
    first, *others = csv.DictReader(io.StringIO(text))
    assert len(others) == 6
    assert (first["Applicant"], first["E-mail"]) == ("Dr Quilla", "a@example.org")
    assert (first["amount"], first["outcome"]) == ("450.00", "decision")
    assert first["outcome_text"].startswith("Teilweise finanziert. Bewilligt: 450")
    assert (first["comments"], first["Outcome (import)"]) == (f"'{COMMENTS['a']}", "'=1+1")
    sheet = load_workbook(io.BytesIO(round.get("/feedback.xlsx").content)).active
    cells = [cell for row in sheet.iter_rows() for cell in row]
    assert {"=1+1", COMMENTS["a"]} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


def test_the_applicants_columns_are_for_staff_only(round):
    assert "Kept the columns 'Applicant', 'E-mail', 'Outcome' for staff" in round.report["notes"][0]
    anyone, visitor = Caller(round.server, None, f"/rounds/{round.id}"), Visitor(round.server)
    paths = "/projects", "/public", "/public-log", "/portfolio", "/bundle", "/awards", "/decisions"
    pages = f"/r/{round.id}", f"/r/{round.id}/project?key=a", f"/results/{round.id}"
    shown = [*map(anyone.get, paths), *(visitor.get(page).response for page in pages)]
    assert {answer.status_code for answer in shown} == {200}
    texts = [*round.seen_by_voter, round.get("/log").text, *(answer.text for answer in shown)]
    assert not any("Quill" in text for text in texts)
    assert "Study A" not in visitor.get(f"/r/{round.id}?q=Quilla").text


def test_a_corrected_list_updates_the_columns_and_erasing_names_removes_them(server):
    round = imported(server)
    corrected = "id,title,E-mail\na,Study A,new@example.org\nb,Study B,b@example.org\n"
    home = Visitor(server, round.link).get(f"/organizer/rounds/{round.id}/files/projects/import")
    preview = home.press("Preview", text=corrected)
    assert "1 changed" in preview.text
    assert "E-mail (staff only)" in preview.text
    preview.press("Update the list")
    ok(round.request("DELETE", "/projects/g"), 204)
    ok(round.post("/open"))
    round.close()
    first = ok(round.get("/feedback"))["items"][0]["applicant"]
    assert first == {"Applicant": "Dr Quilla", "E-mail": "new@example.org", "Outcome": "=1+1"}
    ok(round.post("/erase-names"))
    assert [item["applicant"] for item in ok(round.get("/feedback"))["items"]] == [{}] * 6
