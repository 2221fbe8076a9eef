import re

import pytest
from axe_playwright_python.sync_playwright import Axe

from app.services.files.imports import ROLES
from tests.api.test_paper import counted, printed, town
from tests.client import Round, ok
from tests.web.browser import DESKTOP
from tests.web.visitor import Visitor


def clerk(server, round, path="/paper"):
    return Visitor(server, round.link).get(f"/organizer/rounds/{round.id}{path}")


def test_a_run_is_printed_once_in_its_language(sqlite_server):
    projects = [
        {"key": key, "title": key, "translations": {"de": {"title": f"<b>Vorhaben {key}"}}}
        for key in "abcd"
    ]
    round = Round(sqlite_server, projects, method="cyclic", contact="Room 4")
    form = clerk(sqlite_server, round)
    sheet = form.press("Make the ballots", count="3", language="de")
    assert sheet.text.count("Room 4") == 3
    assert sheet.text.count("<b>Vorhaben a") == 6
    assert form.press("Make the ballots", count="3").status == 409
    runs = clerk(sqlite_server, round)
    assert runs.follow("Print ballots").text == sheet.text
    assert "<b>Vorhaben d" in runs.follow("booklet").text
    assert "Not keyed (3)" in runs.follow("Run 1").text
    staged = Round(sqlite_server, method="quicksort")
    assert "cannot be put on numbered ballots" in clerk(sqlite_server, staged).text


def test_keying_explains_each_slip_and_keeps_what_was_typed(sqlite_server):
    round = town(sqlite_server)
    (person,) = round.invite(names=["Ann"])
    person.answer_queue()
    (ballot,) = printed(round, 1)
    start = clerk(sqlite_server, round, "/paper/key")
    assert "is mistyped" in start.press("Find", number=str(ballot["number"] ^ 1)).text
    form = start.press("Find", number=f"{ballot['number']:,}".replace(",", " "))
    short = form.press("Save", answers="123 45", favourites="1.2", agent="Ann")
    assert "has 6 questions, not 5" in short.text
    assert "is not one" in short.press("Save", answers="12345x").text
    assert "Nobody on the roll" in short.press("Save", answers="333333", agent="Bo").text
    assert "give none" in short.press("Save", answers="333333", favourites="1 2 3").text
    choice = short.press("Save", answers="333333")
    done = choice.press("Save", repeats="last")
    assert "is keyed, for Ann" in done.text
    assert "keyed already" in choice.press("Save", repeats="last").text
    assert counted(round) == {1: (0, 1), 2: (0, 1)}
    done = done.follow("Correct it").press("Save", answers="333333", favourites="4", reason="Typo")
    assert counted(round) == {4: (0, 1)}
    assert "is voided" in done.follow("Void it").press("Void this ballot", reason="Torn").text


def test_a_sealed_ballot_is_not_shown_again(sqlite_server):
    round = town(sqlite_server, sealed=True)
    round.invite(names=["Ann"])
    (ballot,) = printed(round, 1)
    path = f"/paper/ballots/{ballot['number']}"
    form = clerk(sqlite_server, round, path)
    assert "Project" in form.text
    done = form.press("Save", answers="152433", favourites="2", agent="Ann")
    assert "is keyed." in done.text
    again = done.follow("Correct it")
    assert again.typed("answers") == again.typed("favourites") == again.typed("agent") == ""
    assert "Project" not in re.search(r'id="rows".*?</ol>', again.response.text, re.S)[0]
    for reprint in (f"{path}/print", "/paper/runs/1/print"):
        assert "0 ballots to print" in clerk(sqlite_server, round, reprint).text
    seen = ok(round.get(path))
    assert (seen["pairs"], seen["agent"]) == (None, None)


@pytest.mark.parametrize("scripted", [True, False])
def test_a_ballot_is_keyed_in_32_keystrokes(sqlite_server, new_page, scripted):
    projects = [{"key": f"p{n}", "title": f"Project {n}", "cost": "100"} for n in range(30)]
    shares = {"budget": "900", "selection": "equal_shares", "favourites": 3}
    round = Round(sqlite_server, projects, method="cyclic", **shares)
    ballots = printed(round, 2)
    page = new_page(DESKTOP, java_script_enabled=scripted)
    page.goto(round.link)
    page.goto(f"{sqlite_server.url}/organizer/rounds/{round.id}/paper/key")
    for ballot in ballots:
        strokes = [*str(ballot["number"]), "Enter", *"123450123451234", "Tab", *"12.25.30", "Enter"]
        assert len(strokes) == 32
        for stroke in strokes:
            page.wait_for_selector("input:focus")
            if stroke != "Enter":
                page.keyboard.press(stroke)
                continue
            if scripted and ballot is ballots[1]:
                assert Axe().run(page).response["violations"] == []
            with page.expect_navigation():
                page.keyboard.press(stroke)
    assert "2 of 2 ballots keyed" in page.inner_text("main")
    assert round.progress()["responses"] == 30
    assert sum(row["favourites"] for row in round.portfolio()["ranking"]) == 6


def test_a_slip_names_the_organizer_the_deadline_and_the_contact(sqlite_server):
    about = {"organizer_name": "The council", "contact": "Room 4", "timezone": "Europe/Berlin"}
    round = Round(sqlite_server, closes_at="2099-01-05T17:00:00Z", **about)
    page = clerk(sqlite_server, round, "/invite").press("Make the invitations", count="2")
    slips = page.text.partition("Sheet to print")[2]
    for words in ("The council", "Room 4", "Vote by January 5, 2099, 6:00"):
        assert slips.count(words) == 2


@pytest.mark.parametrize(
    ("kind", "roles"), [("projects", "projects"), ("names", "agents"), ("ballots", "judgments")]
)
def test_every_column_role_has_a_label(sqlite_server, kind, roles):
    form = clerk(sqlite_server, town(sqlite_server, open=False), f"/files/{kind}/import")
    html = form.press("Preview", text="title,name\nx,y").response.text
    labels = re.findall(r'<label for="column\.\w+">([^<]+)', html)
    assert len(set(labels)) == len(ROLES[roles])
    assert not {"Url", "Image alt"} & set(labels)
