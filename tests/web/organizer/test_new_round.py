import pytest

from app.services.rounds.schemas import NewRound
from tests.client import Caller, Round, ok
from tests.servers import ADMIN_TOKEN
from tests.web.rounds import crowded, priced
from tests.web.visitor import Visitor, admin


def stored(page):
    assert page.status == 200, page.text
    path = page.path.removeprefix("/organizer")
    return ok(Caller(page.visitor.server, ADMIN_TOKEN).get(path))


@pytest.fixture
def start(sqlite_server):
    visitor = admin(sqlite_server)
    visitor.server = sqlite_server
    return visitor.get("/organizer").follow("Create a round")


def test_a_town_vote_needs_a_title_and_a_budget(start):
    round = stored(start.press("Continue").press("Create", title="Riverside", budget="9000"))
    expected = {
        **{"listed": True, "sealed": True, "public": True, "method": "cyclic", "scale": "five"},
        **{"selection": "equal_shares", "favourites": 5, "favourites_share": 50, "pooling": "mean"},
    }
    assert {name: round[name] for name in expected} == expected


@pytest.mark.parametrize("pooling", ["log_odds", "mean"])
def test_a_panel_is_private_and_is_asked_how_its_members_differ(start, pooling):
    form = start.press("Continue", kind="panel")
    assert form.typed("pooling") == "mean"
    assert form.text.index("In taste or interest") < form.text.index("More options")
    typed = {"title": "Grants", "limit": "select", "select": "3", "projects_per_agent": "20"}
    round = stored(form.press("Create", pooling=pooling, **typed))
    assert (round["method"], round["pooling"]) == ("personal_adaptive", pooling)
    assert (round["public"], round["listed"], round["favourites"]) == (False, False, 0)
    assert (round["select"], round["projects_per_agent"]) == (3, 20)


@pytest.mark.parametrize(
    ("kind", "projects", "turnout", "expected"),
    [
        ("town", "60", "5000", ("cyclic", "mean", None)),
        ("town", "20", "12", ("cyclic", "mean", None)),
        ("panel", "60", "5000", ("focused", "mean", None)),
        ("panel", "150", "15", ("personal_adaptive", "mean", 30)),
        ("panel", "8", "200", ("cyclic", "mean", None)),
    ],
)
def test_advice_is_shown_and_filled_in(start, kind, projects, turnout, expected):
    form = start.press("Continue", kind=kind, projects=projects, turnout=turnout)
    round = stored(form.press("Create", title="Advised", budget="9000"))
    assert (round["method"], round["pooling"], round["projects_per_agent"]) == expected
    cap = round["questions_per_agent"]
    assert (cap is None) == bool(round["projects_per_agent"])
    assert f"with {cap or 58} questions for each person" in form.text


def test_a_draft_gets_advice_for_its_own_projects_and_keeps_it_only_on_saving(sqlite_server):
    round = Round(sqlite_server, 40, 0, open=False)
    page = Visitor(sqlite_server, round.link).page.follow("Settings")
    page = page.press("Fill in the advice", turnout="9000")
    assert (page.typed("projects"), ok(round.get())["method"]) == ("40", "cyclic")
    page.press("Save the settings")
    assert ok(round.get())["method"] == "focused"


@pytest.mark.parametrize("kind", ["town", "panel"])
def test_every_setting_has_a_control(start, kind):
    names = set().union(*(form.names for form in start.press("Continue", kind=kind).forms))
    # A range has two fields, and the others need projects and have a page of their own.
    elsewhere = {"value_range", "category_caps", "exclusive_groups", "translations"}
    # The kind of round says whether it is a panel's.
    assert NewRound.model_fields.keys() - names == elsewhere | {"election", "district", "panel"}


@pytest.mark.parametrize("opened", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        {"method": "mean", "title": "Two\nlines", "language": "sw", "introduction": ""},
        {"method": "mean", "value_range": [0.1 + 0.2, 7], "opens_at": "2090-01-01T10:00:30Z"},
        {"selection": "equal_shares", "favourites": 2, "sealed": True, "contact": "A\nB"},
        {"method": "personal_adaptive", "projects_per_agent": 4, "selection": "optimal"},
    ],
)
def test_saving_untouched_settings_logs_no_change(sqlite_server, settings, opened):
    round = Round(sqlite_server, open=opened, **settings)
    before = ok(round.get()), ok(round.get("/log"))
    page = Visitor(sqlite_server, round.link).page.follow("Settings").press("Save the settings")
    assert "are saved" in page.text
    assert (ok(round.get()), ok(round.get("/log"))) == before


def test_an_edit_keeps_what_the_form_still_shows(sqlite_server):
    round = Round(sqlite_server, open=False, budget=900, selection="optimal")
    settings = Visitor(sqlite_server, round.link).page.follow("Settings")
    settings.press("Save the settings", method="adaptive", limit="select", select="2")
    after = ok(round.get())
    assert (after["pooling"], after["selection"], after["budget"]) == ("mean", "optimal", None)
    assert "Method: A panel in stages" in settings.follow("Log").text


def test_the_admin_copies_a_round_from_its_settings(start, sqlite_server):
    round = Round(sqlite_server, 4, 2)
    path = f"/organizer/rounds/{round.id}"
    assert Visitor(sqlite_server, round.link).get(f"{path}/copy").status == 401
    form = start.visitor.get(f"{path}/settings").follow("Copy this round")
    for ticked, projects in (("on", 4), (None, 0)):
        copy = stored(form.press("Make the copy", title="North", projects=ticked))
        assert (copy["title"], copy["progress"]["projects"]) == ("North", projects)


def test_what_if_tries_another_share_or_no_favourites(sqlite_server):
    rules = {"budget": 6500, "selection": "equal_shares", "favourites": 2}
    round = crowded(sqlite_server, priced(6), 4, **rules)
    round.agents += round.invite(count=3)
    for agent in round.agents:
        ok(agent.put("/favourites", {"keys": ["p/000&"]}))
    result = Visitor(sqlite_server, round.link).page.follow("Result")
    assert result.follow("Favourites as CSV").response.text.count("p/000&") == 4
    form = result.follow("Try another budget")
    assert "The same projects" in form.press("Show").text
    assert "Drops out" in form.press("Show", selection="greedy").text
    assert "Drops out" in form.press("Show", favourites_share="1").text
