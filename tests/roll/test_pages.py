"""The roll on the organizer's pages."""

import csv

import pytest

from tests.client import Round, ok
from tests.roll.rolls import FIRST, listed, voters
from tests.staff.team import Colleague
from tests.web.visitor import Visitor

IMPORT = "/files/names/import"


def desk(round, path):
    visitor = Visitor(round.server, round.link)
    return visitor.get(visitor.page.path + path)


def test_the_invitations_file_repeats_the_roll_s_columns(sqlite_server):
    round = Round(sqlite_server, agents=0)
    text = "voter id,name,street,Code,Home\n007,Ada,1 Mill Lane,=A1,Rents\n008,Ada,9 Reed Road,B2,"
    page = desk(round, IMPORT).press("Preview", text=text)
    page = page.press("Apply these columns", **{"column.group.Home": "=Home"})
    file = page.press("Invite 2 voters", delivery="file").response.content.decode("utf-8-sig")
    header, *rows = csv.reader(file.splitlines())
    assert header == ["id", "name", "link", "code", "voter id", "street", "Code (roll)", "Home"]
    assert [row[4:7] for row in rows] == [
        ["007", "1 Mill Lane", "'=A1"],
        ["008", "9 Reed Road", "B2"],
    ]
    assert listed(round, "groups") == [{"Home": "Rents"}, {}]


def test_a_slip_is_in_its_voter_s_language(sqlite_server):
    round = Round(sqlite_server, agents=0)
    page = desk(round, IMPORT).press("Preview", text="name,language\nAda,fr\nBo,")
    html = page.press("Invite 2 voters", sheet_language="de").response.text
    assert [html.count(f'class="sheet" lang="{code}"') for code in ("fr", "de")] == [1, 1]


def test_only_the_missing_who_were_shown_are_voided(sqlite_server):
    round = Round(sqlite_server, agents=0)
    _, bo = voters(round)
    page = desk(round, IMPORT).press("Preview", text="voter id,name\n101,Ada <b>Moss")
    assert "0 new, 1 changed, 1 missing" in page.text
    assert "Ada <b>Moss" in page.text
    bo.answer_queue(limit=1)
    page = page.press("Update the roll", remove_missing="on")
    assert (page.status, "One has voted" in page.text) == (409, True)
    assert listed(round, "name", "voided") == [("Ada Quill", False), ("Bo Reed", False)]
    assert "The roll is up to date" in page.press("Update the roll").text
    assert listed(round, "name", "voided") == [("Ada <b>Moss", False), ("Bo Reed", True)]


@pytest.mark.parametrize("line", ["{}, {}", "Quill, Ada <{}>; Bo Reed <{}>"])
def test_the_invite_box_takes_many_addresses_on_a_line(sqlite_server, line):
    round, addresses = Round(sqlite_server, agents=0), [f"v{n}@example.org" for n in range(20)]
    text = "; ".join(line.format(*addresses[n : n + 2]) for n in range(0, 20, 2))
    desk(round, "/invite").press("Make", names=text)
    assert listed(round, "email") == addresses
    assert listed(round, "name")[0] == ("Quill, Ada" if "<" in line else addresses[0])


def test_a_form_changes_only_what_its_user_changed(sqlite_server):
    round = Round(sqlite_server, agents=0)
    (ada,) = voters(round, "voter id,name,language,age band\n101,Ada,it,18-29")
    one, two = (desk(round, f"/voters/{ada.id}/edit") for _ in range(2))
    one.press("Save", email="ada@example.org", **{"group.age band": "30-44"})
    told = two.press("Save", name="Ada Moss", email="ada")
    assert "Someone else has saved: ada@example.org" in told.text
    refusal = told.press("Save")
    assert (refusal.status, refusal.typed("name")) == (422, "Ada Moss")
    page = refusal.press("Save", email="ada@example.org", expertise="Parks")
    assert "No project has the category 'Parks'" in page.text
    assert listed(round, "name", "email", "language", "groups") == [
        ("Ada Moss", "ada@example.org", "it", {"age band": "30-44"})
    ]


def test_finding_removing_and_inviting_anew(sqlite_server):
    round = Round(sqlite_server, agents=0, open=False)
    voters(round, FIRST + "X-3,Cy Moss,")
    page = desk(round, "/voters").press("Find", show="unreachable")
    assert ("Ada" in page.text, "Cy Moss" in page.text) == (False, True)
    page = page.press("Find", search="x-3").follow("Cy Moss").follow("Remove this voter")
    page = page.press("Remove this voter").follow("Bo Reed").follow("Void this voter")
    ask = page.press("Void this voter", reason="Link stolen.").follow("Invite them anew")
    assert "The invitation is ready" in ask.press("Make the new invitation").text
    assert ask.press("Make the new invitation").status == 409
    assert listed(round, "external_id", "voided") == [("101", False), (None, True), ("102", False)]


def test_a_paper_ballot_is_keyed_by_voter_id(sqlite_server):
    round = Round(sqlite_server, agents=0)
    (ada,) = round.invite(names=["Ada"])
    round.invite(people=[{"external_id": str(ada.id)}, {"external_id": "X-3"}])
    run = ok(round.post("/paper/runs", {"count": 2}), 201)["id"]
    first, second = ok(round.get(f"/paper/runs/{run}/ballots"))["items"]

    def key(ballot, voter):
        page = desk(round, f"/paper/ballots/{ballot['number']}")
        return page.press("Save the ballot", agent=voter, answers="1" * ballot["questions"])

    assert "fits several people" in key(first, str(ada.id)).text
    key(first, f"id {ada.id}")
    key(second, "X-3")
    assert listed(round, "voted") == [False, True, True]


def test_a_clerk_corrects_a_name_and_only_a_manager_an_id(sqlite_server):
    round = Round(sqlite_server, agents=0)
    ada, _ = voters(round)
    clerk, path = Colleague(round, "clerk"), f"/voters/{ada.id}/edit"
    form = clerk.at(path)
    assert "Voter id" not in form.text
    form.press("Save", name="Ada Moss")
    older = next(each for each in form.forms if "name" in each.names)
    older.fields["external_id"] = ["999"]
    assert form.press("Save").status == 403
    assert listed(round, "external_id", "name")[0] == ("101", "Ada Moss")
    log = Colleague(round, "observer").at("/log").text
    assert "Ada Moss (was Ada Quill)" in log
    assert "By The clerk" in log
