"""Browsing and marking favourites, without JavaScript."""

import re

from tests.client import Round, ok
from tests.web.rounds import priced
from tests.web.visitor import Visitor


def town(server, projects=30, agents=1):
    settings = {"budget": 9000, "selection": "equal_shares", "favourites": 2}
    return Round(server, priced(projects), agents, **settings)


def browsing(server, agent):
    return Visitor(server, agent.link).page.press("Start voting")


def listed(page):
    return [int(n) for n in re.findall(r'checkbox" name="key" value="p/(\d+)', page.response.text)]


def tick(page, button, *numbers, **typed):
    keys = page.forms[0].fields.get("key", []) + [f"p/{number:03}&" for number in numbers]
    return page.press(button, key=keys, **typed)


def marked(agent):
    return [int(key[2:5]) for key in ok(agent.get("/favourites"))["keys"]]


def test_marks_outlast_turning_and_searching_and_then_the_pairs_begin(server):
    (agent,) = town(server).agents
    page = browsing(server, agent)
    first = listed(page)[0]
    page = tick(page, "Next page", first)
    second = listed(page)[0]
    page = tick(page, "Search", second, category="Streets", q="project 2")
    assert set(listed(page)) == {22, 25, 28}
    assert "Marked: 2 of 2" in page.text
    assert set(listed(page.press("Show my favourites"))) == {first, second}
    assert "Question 1" in page.press("Save and continue").text
    assert set(marked(agent)) == {first, second}


def test_each_voter_sees_every_project_in_an_order_of_their_own_that_stays_put(sqlite_server):
    orders = []
    for agent in town(sqlite_server, agents=2).agents:
        page = browsing(sqlite_server, agent)
        assert listed(Visitor(sqlite_server, agent.link).page) == listed(page)
        orders.append(listed(page) + listed(page.press("Next page")))
    assert orders[0] != orders[1]
    assert sorted(orders[0]) == sorted(orders[1]) == list(range(30))


def test_too_many_marks_are_all_shown_again_and_none_is_stored(sqlite_server):
    (agent,) = town(sqlite_server, 5).agents
    page = tick(browsing(sqlite_server, agent), "Save and continue", 0, 1, 2)
    assert (page.status, sorted(listed(page)), marked(agent)) == (422, [0, 1, 2], [])
    assert "at most 2" in page.text
    assert "Question 1" in page.press("Save and continue", key=["p/002&"]).text
    assert marked(agent) == [2]


def test_favourites_may_be_none_and_may_change_until_closing(sqlite_server):
    round = town(sqlite_server, 3)
    (agent,) = round.agents
    warned = browsing(sqlite_server, agent).press("Save and continue")
    assert "You have marked no favourites" in warned.text
    page = warned.press("Save and continue").answer().answer().answer()
    page = tick(page.follow("Your favourites"), "Save and continue", 1)
    assert "Thank you" in page.text
    assert "Your favourites Project 1" in page.follow("Your answers").text
    page = page.follow("Your favourites")
    round.close()
    assert "Voting closed before" in tick(page, "Save and continue", 2).text
    assert marked(agent) == [1]


def test_a_project_that_has_gone_is_not_offered_and_costs_no_other_mark(sqlite_server):
    round = town(sqlite_server, 5)
    (agent,) = round.agents
    page = browsing(sqlite_server, agent)
    ok(round.withdraw("p/000&"))
    ok(agent.post("/conflicts", {"key": "p/001&"}))
    assert sorted(listed(tick(page, "Search", 0, 2))) == [2, 3, 4]
    assert marked(agent) == [2]
