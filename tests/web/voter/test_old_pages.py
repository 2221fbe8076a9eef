"""Forms that were opened before something else changed, without JavaScript."""

import pytest

from tests.client import Round, ok
from tests.web.rounds import priced
from tests.web.visitor import Visitor, voting
from tests.web.voter.test_favourites import browsing, listed, marked, tick, town
from tests.web.voter.test_questions import given


def values(agent):
    return [project["value"] for project in ok(agent.get("/projects"))["items"]]


def save(page, button="Save and continue", **typed):
    return page.press(button, **{f"value:{key}": text for key, text in typed.items()})


def test_an_old_page_changes_only_the_favourites_that_its_user_changed(server):
    (agent,) = town(server, 5).agents
    phone = tick(browsing(server, agent), "Search", 0)
    laptop = Visitor(server, agent.link).page
    tick(laptop, "Save and continue", 1)
    assert "Marked: 2 of 2" in phone.press("Search", q="project").text
    assert marked(agent) == [0, 1]
    too_many = tick(phone, "Search", 2)
    assert (too_many.status, sorted(listed(too_many)), marked(agent)) == (422, [0, 1, 2], [0, 1])
    phone.press("Search", key=["p/003&"])
    assert marked(agent) == [1, 3]
    # It still shows the mark that was taken off since, and does not put it back.
    laptop.press("Search")
    assert marked(agent) == [1, 3]


def test_a_second_tab_shows_the_answer_that_it_would_replace(server):
    (agent,) = Round(server, agents=1).agents
    tab = voting(server, agent.link).page
    tab.press("0.9")
    assert "already answered" not in tab.press("0.9").text
    told = tab.press("0.2")
    assert "You had already answered this in another tab" in told.text
    assert 'value="0.9" data-key="2" aria-pressed="true"' in told.response.text
    assert given(agent) == [(0.9, None)]
    assert "Question 2" in told.press("I can’t judge").text
    assert "already answered" in told.press("0.3").text
    assert given(agent) == [(None, "cannot_judge")]


def test_an_old_page_changes_only_the_values_that_its_user_changed(server):
    (agent,) = Round(server, 3, 1, method="mean", panel=False).agents
    old = save(voting(server, agent.link).page, p000="1", p001="2").follow("Review")
    save(old, p000="5", p001="6")
    told = save(old, p001="7", p002="8")
    assert (told.status, values(agent)) == (422, [5, 6, 8])
    assert "on another device, to: 6." in told.text
    assert [told.typed(f"value:p00{n}") for n in range(3)] == ["5", "7", "8"]
    save(told)
    assert values(agent) == [5, 7, 8]


@pytest.mark.parametrize("sealed", [False, True])
def test_a_value_can_be_left_empty_or_removed_and_then_counts_for_nothing(server, sealed):
    round = Round(server, 12, 2, method="mean", panel=False, select=1, sealed=sealed)
    ann, bob = round.agents
    page = save(voting(server, ann.link).page, p000="9", p001="4")
    assert "value:p010" in Visitor(server, ann.link).page.forms[0].fields
    last = save(page, p011="1")
    assert "You’re done. Projects with a value: 3 of 12" in last.text
    assert "a value: 2 of 12" in save(save(last.follow("Review"), p000="")).text
    assert values(ann) == [None, 4] + [None] * 9 + [1]
    assert ann.queue()["status"] == "done"
    assert round.progress()["agents_finished"] == (None if sealed else 1)
    ok(bob.put("/estimates", [{"key": "p000", "value": 2}]))
    assert round.progress()["responses"] == 3
    assert [each["responses"] for each in ok(round.get("/agents"))["items"]] == [2 - sealed, 1]
    portfolio = round.close()
    assert (portfolio["selected"], portfolio["answers"]) == (["p001"], 3)


def test_signing_out_saves_the_open_form(sqlite_server):
    (agent,) = town(sqlite_server, 5).agents
    page = browsing(sqlite_server, agent)
    assert tick(page, "Sign out", 0, 1, 2).status == 422
    assert "You are signed out" in tick(page, "Sign out", 0, 1).text
    assert (marked(agent), page.visitor.get(page.path).status) == ([0, 1], 401)

    round = Round(sqlite_server, 3, 1, method="mean", panel=False)
    (agent,) = round.agents
    save(voting(sqlite_server, agent.link).page, "Sign out", p001="4")
    assert (values(agent), agent.queue()["status"]) == ([None, 4, None], "ready")
    page = Visitor(sqlite_server, agent.link).page
    round.close()
    late = save(page, "Sign out", p000="3").text
    assert "You are signed out" in late
    assert "Voting closed before your last answer arrived" in late


def test_a_conflict_that_comes_after_closing_says_so(sqlite_server):
    round = Round(sqlite_server, agents=1)
    page = voting(sqlite_server, round.agents[0].link).page.follow("conflict of interest")
    round.close()
    assert "Voting closed before" in page.press("Declare", key="p000").text


def test_a_withdrawn_favourite_is_named_until_the_voter_changes_their_marks(sqlite_server):
    round = town(sqlite_server, 5, 2)
    ann, bob = round.agents
    page = tick(browsing(sqlite_server, ann), "Save and continue", 0, 1)
    tick(browsing(sqlite_server, bob), "Save and continue", 1)
    ok(round.withdraw("p/000&"))
    notice = "Your favourite Project 0 has been withdrawn"
    assert "withdrawn" not in Visitor(sqlite_server, bob.link).page.text
    page = Visitor(sqlite_server, ann.link).page
    assert notice in page.text
    page = page.press("Save and continue")
    while "Thank you" not in page.text:
        page = page.answer()
    assert notice in page.text
    assert notice in page.follow("Your answers").text
    assert notice not in tick(page.follow("Your favourites"), "Save and continue", 2).text
    assert marked(ann) == [1, 2]


@pytest.mark.parametrize("method", ["cyclic", "mean"])
def test_someone_who_stops_midway_can_have_their_receipt(sqlite_server, method):
    (agent,) = Round(sqlite_server, priced(4), 1, sealed=True, method=method, panel=False).agents
    page = voting(sqlite_server, agent.link).page
    receipt = ok(agent.get("/receipt"))["receipt"]
    if method == "cyclic":
        assert receipt in page.text
        page = page.answer()
        assert receipt in Visitor(sqlite_server, agent.link).page.text
    assert receipt in page.follow("Your receipt").text


@pytest.mark.parametrize(
    ("typed", "found"), [("playground, Linden Street", 0), ("St Marys Close", 1)]
)
def test_favourites_are_found_whatever_the_punctuation(sqlite_server, typed, found):
    projects = priced(3)
    projects[0] |= {"title": "Playground", "address": "12 Linden Street"}
    projects[1] |= {"address": "St. Mary’s Close"}
    settings = {"budget": 9000, "selection": "equal_shares", "favourites": 2}
    (agent,) = Round(sqlite_server, projects, 1, **settings).agents
    assert listed(browsing(sqlite_server, agent).press("Search", q=typed)) == [found]
