"""Two colleagues have the same form open."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.web.organizer import edits
from tests.client import Round, ok
from tests.pictures import plain
from tests.staff.team import invite
from tests.web.rounds import MARKUP, priced
from tests.web.visitor import Visitor

TOWN = {"budget": 9000, "selection": "equal_shares", "favourites": 2}
PROJECT = "/projects/edit?key=p%2F000%26"


def tabs(round, path):
    visitor = Visitor(round.server, round.link)
    return [visitor.get(f"/organizer/rounds/{round.id}{path}") for _ in range(2)]


def first_project(round):
    return ok(round.get("/projects"))["items"][0]


@pytest.mark.parametrize("open", [False, True])
def test_old_settings_put_nothing_back(sqlite_server, open):
    round = Round(sqlite_server, priced(3), open=False, closes_at="2090-01-01T10:00:00Z", **TOWN)
    old, _ = tabs(round, "/settings")
    theirs = {"closes_at": "2090-02-01T10:00:00Z", "raise_shares": True, "public": False}
    ok(round.patch("", theirs | {"introduction": "Vote!", "title": "New"}))
    if open:
        ok(round.post("/open"))
    before = ok(round.get())
    assert "are saved" in old.press("Save the settings", contact="Room 5", listed="on").text
    assert ok(round.get()) == before | {"contact": "Room 5", "listed": True}


@pytest.mark.parametrize(("closed", "hour"), [(False, "09"), (True, "10")])
def test_a_new_zone_moves_the_deadline_only_while_it_can_move(sqlite_server, closed, hour):
    round = Round(sqlite_server, closes_at="2090-02-01T10:00:00Z")
    if closed:
        round.close()
    assert "are saved" in tabs(round, "/settings")[0].press("Save", timezone="Europe/Warsaw").text
    assert ok(round.get())["closes_at"] == f"2090-02-01T{hour}:00:00Z"


def test_the_second_to_change_a_field_is_told_and_keeps_what_they_typed(server):
    round = Round(server, open=False)
    first, second = tabs(round, "/settings")
    first.press("Save the settings", contact=MARKUP, method="focused", scale="five", title="Both")
    before = ok(round.get())
    mine = {"contact": "Room 5", "method": "quicksort", "scale": "binary", "introduction": "Hi"}
    told = second.press("Save the settings", **mine, title="Both")
    assert (told.status, ok(round.get())) == (409, before)
    assert f"Someone else has saved: {MARKUP}" in told.text
    assert "Someone else has saved: 5 levels" in told.text
    assert told.text.count("Saved by someone else") == 1
    marked = {href for _, href in told.links} & {"#contact", "#method", "#scale", "#title"}
    assert marked == {"#contact", "#method", "#scale"}
    assert {name: told.typed(name) for name in mine} == mine
    assert told.reload().status == 409
    told.press("Save the settings")
    assert ok(round.get()).items() >= mine.items()


def test_a_refused_form_still_changes_only_what_was_typed(sqlite_server):
    round = Round(sqlite_server)
    refused = tabs(round, "/settings")[0].press("Save", contact="Room 5", closes_at="soon")
    ok(round.patch("", {"introduction": "Vote!"}))
    refused.press("Save the settings", closes_at="")
    assert ok(round.get()).items() >= {"contact": "Room 5", "introduction": "Vote!"}.items()


def test_of_two_who_save_at_the_same_moment_one_is_told(server, monkeypatch):
    round, both, merge = Round(server), threading.Barrier(2), edits.merge
    waiting = [both.wait, both.wait]

    def merge_together(*given):
        edit = merge(*given)
        if waiting:
            waiting.pop()(timeout=30)
        return edit

    monkeypatch.setattr(edits, "merge", merge_together)
    forms = [tabs(round, "/settings")[0] for _ in "AB"]
    with ThreadPoolExecutor(2) as pool:
        sent = pool.map(lambda form, text: form.press("Save", contact=text).status, forms, "AB")
        by_status = dict(zip(sent, "AB", strict=True))
    assert by_status.keys() == {200, 409}
    assert ok(round.get())["contact"] == by_status[200]


def test_a_project_keeps_what_a_colleague_changed(sqlite_server):
    lines = {"title": "Two\nlines", "translations": {"fr": {"title": "Parc", "image_alt": "Un"}}}
    round = Round(sqlite_server, [priced(1)[0] | lines], 0, open=False, budget=9000)
    first, second = tabs(round, PROJECT)
    before = first_project(round)
    first.press("Save", cost="77", **{"translations.de.title": "Park"})
    second.press("Save", description="", **{"translations.fr.title": "Jardin"})
    translations = {"de": {"title": "Park"}, "fr": {"title": "Jardin", "image_alt": "Un"}}
    changed = {"cost": "77.00", "description": None, "translations": translations}
    assert first_project(round) == before | changed
    assert "Someone else has saved: 77" in second.press("Save", cost="78").text


def test_a_new_picture_keeps_the_words_that_a_colleague_gave_it(sqlite_server):
    round = Round(sqlite_server, priced(1), 0, open=False, budget=9000)
    first, second = tabs(round, PROJECT.replace("edit", "image"))
    first.press("Save", upload=("a.png", plain()), image_alt="A pond")
    assert "are saved" in second.press("Save", upload=("b.png", plain())).text
    assert first_project(round)["image_alt"] == "A pond"


def test_caps_and_alternatives_are_merged_one_by_one(sqlite_server):
    a, b, c = (project["key"] for project in priced(3))
    limits = {"category_caps": {"Parks": 1000}, "exclusive_groups": [[a, b], [a, c]]}
    round = Round(sqlite_server, priced(3), 0, open=False, budget=9000, **limits)
    first, second = tabs(round, "/limits")
    first.press("Save", group=[f"{a}\n{b}"], new_group=[b, c], **{"category_caps.Parks": ""})
    second.press("Save", group=[f"{a}\n{c}"], **{"category_caps.Streets": "2000"})
    merged = {"category_caps": {"Streets": "2000.00"}, "exclusive_groups": [[b, c]]}
    assert ok(round.get()).items() >= merged.items()
    told = second.press("Save", **{"category_caps.Parks": "5"})
    assert "Someone else has emptied this" in told.text


@pytest.mark.parametrize(
    ("path", "name", "theirs", "mine"),
    [
        ("/translations/de", "translations.de.title", "Haushalt", "Etat"),
        ("/voters/{agent}/edit", "name", "Ada", "Bo"),
        ("/voters/{agent}/email", "email", "ada@example.org", "bo@example.org"),
        ("/staff/{member}/role", "role", "observer", "manager"),
    ],
)
def test_every_other_form_does_the_same(sqlite_server, path, name, theirs, mine):
    round = Round(sqlite_server, agents=0)
    (agent,) = round.invite(people=[{"email": "old@example.org"}])
    path = path.format(agent=agent.id, member=invite(round)["id"])
    first, second = tabs(round, path)
    first.press("Save", **{name: theirs})
    assert second.press("Save").status == 200
    told = second.press("Save", **{name: mine})
    assert (told.status, told.typed(name)) == (409, mine)
    assert tabs(round, path)[0].typed(name) == theirs
    told.press("Save")
    assert tabs(round, path)[0].typed(name) == mine
