"""Poor connections, Back, two tabs and idle time, in real Chromium."""

import pytest

from tests.client import Round, eventually, ok
from tests.elections.cities import City
from tests.web.browser import DESKTOP, OFF_SCREEN, PHONE, at_question, axe_faults, choose, start
from tests.web.test_browser import probabilities
from tests.web.voter.test_favourites import marked, town
from tests.web.voter.test_old_pages import values

NARROW = PHONE | {"viewport": {"width": 320, "height": 568}}
# Whether the element is on the screen with nothing over it.
IS_IN_VIEW = """each => {
    const { x, y, width, height } = each.getBoundingClientRect();
    return each.contains(document.elementFromPoint(x + width / 2, y + height / 2));
}"""


def opened(new_page, agent, device=DESKTOP, **options):
    page = new_page(device, **options)
    page.set_default_timeout(20_000)
    page.goto(agent.link)
    with page.expect_navigation():
        page.click("text=Start voting")
    return page


def box(number):
    return f"[type=checkbox][value='p/{number:03}&']"


def close_while_offline(page):
    """Return a new tab that is online, so that only what the browser stored can be sent."""
    page.wait_for_selector("#status >> text=No connection")
    context = page.context
    # Chromium stops pretending to be offline just before it closes a tab.
    page.evaluate("() => { window.fetch = () => Promise.reject() }")
    page.close()
    context.set_offline(False)
    context.set_default_timeout(20_000)
    return context.new_page()


def lose_one_reply(page, pattern):
    def deliver(route):
        route.fetch()
        route.abort()

    page.route(pattern, deliver, times=1)


def test_favourites_ticked_offline_are_sent_later_and_join_another_devices(new_page, sqlite_server):
    (agent,) = town(sqlite_server, 5).agents
    page = opened(new_page, agent)
    page.check(box(0))
    eventually(lambda: marked(agent) == [0])
    page.context.set_offline(True)
    page.uncheck(box(0))
    page.check(box(1))
    ok(agent.put("/favourites", {"keys": ["p/000&", "p/004&"]}))
    page = close_while_offline(page)
    assert marked(agent) == [0, 4]
    page.goto(agent.link)
    page.wait_for_selector(f"{box(1)}:checked")
    eventually(lambda: marked(agent) == [4, 1])
    page.wait_for_selector("text=Marked: 2 of 2")

    # A tick on a page that has missed a change brings the page up to date.
    ok(agent.put("/favourites", {"keys": ["p/001&", "p/002&"]}))
    page.uncheck(box(1))
    page.wait_for_selector(f"{box(2)}:checked")
    assert (marked(agent), page.locator(".mark :checked").count()) == ([2], 1)


def test_an_answer_changed_offline_is_sent_from_any_page_of_a_new_session(new_page, sqlite_server):
    ann, bob = Round(sqlite_server, agents=2).agents
    page = opened(new_page, ann)
    page.keyboard.press("1")
    at_question(page, 2)
    with page.expect_navigation():
        page.click("#last + a")
    page.context.set_offline(True)
    page.keyboard.press("9")
    page = close_while_offline(page)
    page.context.clear_cookies()
    page.goto(bob.link)
    page.wait_for_load_state("networkidle")
    assert (probabilities(ann), probabilities(bob)) == ([0.99], [])
    page.goto(ann.link)
    eventually(lambda: probabilities(ann) == [0.1])


def test_an_elections_list_of_ballots_sends_what_waits_for_any_of_them(new_page, sqlite_server):
    city = City(sqlite_server, districts=[])
    ann, bob = city.add(None, None)
    city.open()
    ballot = ann[city.city]
    ballot.answer_queue(lambda *_: 0.99)
    page = new_page(DESKTOP)
    page.goto(ann.link)
    first = ok(ballot.get("/judgments"))["items"][0]["comparison"]
    page.goto(f"{sqlite_server.url}/vote/{city.city.id}/answers/{first}")
    page.context.set_offline(True)
    page.keyboard.press("9")
    page = close_while_offline(page)
    page.goto(bob.link)
    assert page.evaluate("entries()") == []
    page.goto(ann.link)
    eventually(lambda: probabilities(ballot)[0] == 0.1, seconds=20)


def test_values_outlast_a_reload_and_a_lost_reply_and_clash_openly(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, 3, 1, method="mean", panel=False).agents
    page = opened(new_page, agent)
    page.context.set_offline(True)
    page.fill("#value-p000", "3")
    page = close_while_offline(page)
    assert values(agent) == [None] * 3
    page.goto(agent.link)
    page.wait_for_selector("text=1 of 3")
    assert page.input_value("#value-p000") == "3"

    lose_one_reply(page, "**/values*")
    page.fill("#value-p001", "4")
    page.wait_for_selector("#status >> text=No connection")
    page.fill("#value-p001", "5")
    page.fill("#value-p000", "")
    page.keyboard.press("Tab")
    page.wait_for_function("() => !isBusy()")
    assert values(agent) == [None, 5, None]

    ok(agent.put("/estimates", [{"key": "p001", "value": 9}]))
    page.fill("#value-p001", "6")
    page.click("text=Save and continue")
    page.wait_for_selector("#fault-p001 >> text=to: 9.")
    assert values(agent) == [None, 9, None]
    page.click("text=Save and continue")
    page.wait_for_selector("text=You’re done")
    assert values(agent) == [None, 6, None]


def test_a_conflict_declared_offline_is_sent_later(new_page, sqlite_server):
    round = Round(sqlite_server, agents=1)
    page = opened(new_page, round.agents[0])
    with page.expect_navigation():
        page.click("text=I have a conflict of interest")
    key = page.get_attribute("[name=key] >> nth=0", "value")
    page.check("[name=key] >> nth=0")
    page.context.set_offline(True)
    page.click("text=Declare the conflict")
    page = close_while_offline(page)
    page.goto(round.agents[0].link)
    page.wait_for_selector("text=Your conflict of interest is recorded")
    assert ok(round.get("/agents"))["items"][0]["conflicts"] == [key]


@pytest.mark.parametrize("scripted", [True, False])
def test_undo_says_so_when_the_answer_is_on_its_way(new_page, sqlite_server, scripted):
    (agent,) = Round(sqlite_server, agents=1).agents
    page, held = opened(new_page, agent, java_script_enabled=scripted), []
    page.route("**/answers/*", lambda route: held.append((route, route.fetch())), times=1)
    page.click("#choose-left")
    page.wait_for_timeout(350)
    # By place, since Playwright finds no element while a navigation is under way.
    sure, undo = (page.locator(each).bounding_box() for each in ("#left5", "[data-undo]:visible"))
    page.mouse.click(sure["x"] + 9, sure["y"] + 9)
    eventually(lambda: page.wait_for_timeout(20) or held)
    page.mouse.click(undo["x"] + 9, undo["y"] + 9)
    if scripted:
        assert "cannot be stopped" in page.inner_text("#status")
        assert page.is_hidden("#choose-right")
        held[0][0].fulfill(response=held[0][1])
    page.wait_for_selector("main:not(.arriving) >> text=could not be undone")
    assert probabilities(agent) == [0.99]
    choose(page, "right", 5)
    at_question(page, 2)
    assert probabilities(agent) == [0.01]


def test_back_without_the_script_claims_no_choice_for_the_next_pair(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, agents=1).agents
    page = opened(new_page, agent, java_script_enabled=False)
    choose(page, "left", 5)
    at_question(page, 2)
    page.go_back()
    at_question(page, 2)
    assert "How sure" not in page.inner_text("main")


def test_a_second_tab_replaces_no_answer_unseen_and_catches_up(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, agents=1).agents
    first = opened(new_page, agent)
    second = first.context.new_page()
    second.goto(agent.link)
    first.keyboard.press("1")
    at_question(first, 2)
    second.keyboard.press("9")
    second.wait_for_selector("main:not(.arriving) >> text=already answered this in another tab")
    assert probabilities(agent) == [0.99]
    second.keyboard.press("9")
    at_question(second, 2)
    second.keyboard.press("e")
    at_question(second, 3)
    first.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    at_question(first, 3)
    assert probabilities(agent) == [0.1, 0.5]


@pytest.mark.parametrize("scripted", [True, False])
def test_a_found_project_can_be_ticked_and_signing_out_keeps_it(new_page, sqlite_server, scripted):
    (agent,) = town(sqlite_server, 30).agents
    page = opened(new_page, agent, NARROW, java_script_enabled=scripted)
    page.fill("#q", "project 27")
    page.keyboard.press("Enter")
    page.wait_for_selector("main:not(.arriving) >> text=Projects found: 1")
    assert page.eval_on_selector(".mark input", IS_IN_VIEW)
    page.context.set_offline(scripted)
    page.check(".mark input")
    if scripted:
        page.click("text=Sign out")
        page.wait_for_selector("#status >> text=No connection")
        page.context.set_offline(False)
    else:
        page.click("text=Sign out")
    page.wait_for_selector("text=You are signed out")
    assert marked(agent) == [27]


def test_a_library_keeps_sign_out_in_view_warns_and_clears_the_screen(
    new_page, sqlite_server, clock
):
    (agent,) = town(sqlite_server, 30, 0).invite(count=1, codes=True)
    page = new_page(NARROW)
    page.clock.install()
    page.goto(sqlite_server.url)
    page.fill("#code", agent.code)
    page.get_by_label("Other people use this device").check()
    with page.expect_navigation():
        page.click("text=Start voting")
    with page.expect_navigation():
        page.click("text=Start voting")
    page.mouse.wheel(0, 900)
    page.wait_for_function("() => scrollY > 0")
    assert page.eval_on_selector("[data-signout]", IS_IN_VIEW)

    def wait(seconds):
        clock.advance(seconds=seconds)
        page.clock.fast_forward(1000 * seconds)

    wait(250)
    page.wait_for_selector("text=Are you still there?")
    assert (page.evaluate(OFF_SCREEN), axe_faults(page)) == ([], {})
    with page.expect_response("**/active"):
        page.keyboard.press("Shift")
    wait(200)
    assert page.is_hidden("#idle")
    wait(101)
    page.wait_for_selector("text=You are signed out")
    page.go_back()
    assert "you have been signed out" in page.inner_text("main")


def test_sign_out_needs_no_scrolling_on_any_computer(new_page, sqlite_server):
    (agent,) = town(sqlite_server, 30).agents
    page = new_page(DESKTOP)
    page.goto(agent.link)
    assert page.eval_on_selector("text=Sign out", IS_IN_VIEW)
    start(page, [])
    assert page.eval_on_selector("text=Sign out", IS_IN_VIEW)
