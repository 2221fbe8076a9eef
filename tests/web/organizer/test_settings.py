import pytest

from tests.client import Round, ok, refused
from tests.web.visitor import Visitor


def settings_page(round):
    return Visitor(round.server, round.link).get(f"/organizer/rounds/{round.id}/settings")


@pytest.mark.parametrize(("utc", "name"), [("00:30", "CEST"), ("01:30", "CET")])
def test_a_deadline_in_the_repeated_hour_stays_where_it_is(sqlite_server, utc, name):
    deadline = f"2090-10-29T{utc}:00Z"
    round = Round(sqlite_server, closes_at=deadline, timezone="Europe/Warsaw")
    page = settings_page(round)
    assert page.typed("closes_at") == "2090-10-29T02:30"
    assert f"2:30 AM {name}" in page.press("Save the settings").text
    assert ok(round.get())["closes_at"] == deadline


@pytest.mark.parametrize("deadline", [None, "2090-07-01T16:00:00Z"])
def test_closing_before_the_deadline_is_warned_of(sqlite_server, deadline):
    page = settings_page(Round(sqlite_server, closes_at=deadline)).follow("Overview")
    assert ("has not come yet" in page.follow("Close the voting").text) == bool(deadline)


def test_a_time_that_the_clocks_skip_is_refused(sqlite_server):
    round = Round(sqlite_server, timezone="Europe/Warsaw")
    page = settings_page(round).press("Save the settings", closes_at="2090-03-26T02:30")
    assert "the clocks skip this time" in page.text
    assert ok(round.get())["closes_at"] is None


def test_the_form_sets_a_range_that_the_api_and_the_page_enforce(sqlite_server):
    round = Round(sqlite_server, 3, 1, method="mean", open=False)
    settings_page(round).press("Save the settings", lowest="1", highest="5")
    assert ok(round.post("/open"))["value_range"] == [1, 5]
    (agent,) = round.agents
    for value in (0.5, 1000):
        sent = agent.put(
            "/estimates", [{"key": "p000", "value": 3}, {"key": "p001", "value": value}]
        )
        refused(sent, 422, "out_of_range", "[1].value")
    assert round.progress()["responses"] == 0
    ok(agent.put("/estimates", [{"key": "p000", "value": 5}]))
    page = Visitor(sqlite_server, agent.link).page.press("Save", **{"value:p001": "6"})
    assert "Please type a number from 1 to 5." in page.text


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"timezone": "../etc/passwd"}, "timezone"),
        ({"language": "xx"}, "language"),
        ({"method": "mean", "value_range": [5, 5]}, "value_range"),
        ({"value_range": [0, 5]}, "value_range"),
        ({"favourites": 3}, "favourites"),
        ({"selection": "equal_shares"}, "favourites"),
        ({"projects_per_agent": 4}, "projects_per_agent"),
        ({"opens_at": "2091-01-01T00:00:00Z", "closes_at": "2090-01-01T00:00:00Z"}, "closes_at"),
    ],
)
def test_settings_that_cannot_hold_are_refused(sqlite_server, settings, field):
    round = Round(sqlite_server, 0, 0, open=False)
    refused(round.patch("", settings), 422, field=field)
