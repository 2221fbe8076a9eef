"""An agent's pages without JavaScript, on each database."""

import pytest

from tests.client import Round, ok
from tests.web.rounds import MARKUP, priced
from tests.web.visitor import Visitor, voting


def given(agent):
    return [(j["probability"], j["skip"]) for j in ok(agent.get("/judgments"))["items"]]


def answers_on(page):
    return [value for form in page.forms for _, name, value in form.buttons if name == "answer"]


def test_a_link_opens_onto_two_cards_and_each_press_is_saved(server):
    round = Round(server, priced(4), 1, currency="EUR", closes_at="2090-07-01T16:00:00Z")
    (agent,) = round.agents
    page = voting(server, agent.link).page
    first = agent.queue()["comparisons"][0]
    assert page.path == f"/vote/{round.id}"
    assert page.text.index(first["left"]["title"]) < page.text.index(first["right"]["title"])
    assert all(words in page.text for words in ("Question 1 of 4", "€", first["left"]["category"]))

    for choice in ("Certain", "0.3", "About equal", "I can’t judge"):
        page = page.press(choice)
    assert given(agent) == [(0.99, None), (0.3, None), (0.5, None), (None, "cannot_judge")]
    assert "4 answers are saved" in page.text
    assert "July 1, 2090, 4:00 PM UTC. Come back" in page.text


@pytest.mark.parametrize(
    ("scale", "levels"),
    [
        ("paper", "0.99 0.9 0.8 0.7 0.6 0.01 0.1 0.2 0.3 0.4 0.5"),
        ("continuous", "0.99 0.9 0.8 0.7 0.6 0.01 0.1 0.2 0.3 0.4 0.5"),
        ("five", "0.9 0.7 0.1 0.3 0.5"),
        ("binary", "1.0 0.0"),
    ],
)
def test_either_project_offers_the_same_levels_in_the_same_order(sqlite_server, scale, levels):
    (agent,) = Round(sqlite_server, agents=1, scale=scale).agents
    page = voting(sqlite_server, agent.link).page
    assert answers_on(page) == [*levels.split(), "cannot_judge"]
    page.press(levels.split()[-1])
    assert given(agent) == [(float(levels.split()[-1]), None)]


@pytest.mark.parametrize("at_once", [{}, {"at_once": "1"}])
@pytest.mark.parametrize("method", ["cyclic", "borda"])
def test_the_next_page_says_what_was_chosen_and_offers_to_change_it(server, method, at_once):
    (agent,) = Round(server, agents=1, scale="binary", method=method).agents
    page = voting(server, agent.link).page
    title = agent.queue()["comparisons"][0]["right"]["title"]
    page.forms[0].fields |= at_once
    page = page.answer("right")
    assert len(page.response.history) == (0 if at_once else 1)
    assert f"You chose {title} Change Question 2" in page.text
    assert "Saved: I can’t judge" in page.follow("Change").press("I can’t judge").text
    assert given(agent) == [(None, "cannot_judge")]


def test_a_correction_and_a_translation_show_at_once(sqlite_server):
    round = Round(sqlite_server, 2, 1, select=1)
    link = round.agents[0].link
    assert "Project p000" in voting(sqlite_server, link).page.text
    change = {"title": "Trees", "translations": {"de": {"title": "Bäume"}}}
    ok(round.patch("/projects/p000", change))
    assert "Trees" in Visitor(sqlite_server, link).page.text
    assert "Bäume" in Visitor(sqlite_server, link, language="de").page.text


def test_going_back_changes_an_answer(server):
    (agent,) = Round(server, agents=1).agents
    page = voting(server, agent.link).page.press("0.9").press("0.2").follow("Back").follow("Back")
    assert 'value="0.9" data-key="2" aria-pressed="true"' in page.response.text
    assert "Question 3 of 6" in page.press("0.1").text
    assert given(agent) == [(0.1, None), (0.2, None)]


def test_a_code_resumes_on_another_device(server):
    (agent,) = Round(server, agents=0).invite(count=1, codes=True)
    voting(server, agent.link).page.press("0.9")
    home = Visitor(server, "/").page
    mistyped = home.press("Start voting", code=agent.code[:-1])
    assert (mistyped.status, mistyped.typed("code")) == (422, agent.code[:-1])
    assert "typing mistake" in mistyped.text
    assert "Question 2 of 6" in mistyped.press("Start voting", code=agent.code.lower()).text


def test_a_mail_scanner_uses_nothing_up(server):
    round = Round(server, agents=1)
    open_link = ok(round.post("/open-link"), 201)["link"]
    for link in (round.agents[0].link, open_link, round.link):
        assert Visitor(server).http.head(link).status_code == 200
        assert Visitor(server, link).page.status == 200
        assert Visitor(server, link).page.status == 200
    assert (round.progress()["agents"], round.progress()["responses"]) == (1, 0)


def test_the_open_link_joins_once_and_then_resumes(server):
    round = Round(server, agents=0)
    link = ok(round.post("/open-link"), 201)["link"]
    visitor = Visitor(server, link)
    visitor.page.press("Start voting").press("0.9")
    assert "Question 2" in visitor.page.press("Start voting").text
    assert "Question 2" in visitor.get(link).text
    personal = visitor.get(link).follow("another device").response.text
    assert (
        "Question 2"
        in Visitor(server, personal.split('readonly value="')[1].split('"')[0]).page.text
    )
    assert round.progress()["agents"] == 1


def test_waiting_closed_and_voided_each_say_so(server):
    round = Round(server, 3, 2, method="bradley_terry", panel=False, open=False)
    first, second = round.agents
    visitor = Visitor(server, first.link)
    assert "has not opened yet" in visitor.page.text
    ok(round.post("/open"))
    page = visitor.get(first.link).press("Start voting").press("0.9").press("0.9").press("0.9")
    assert "Waiting for the others" in page.text
    assert 'http-equiv="refresh"' in page.response.text
    assert 'http-equiv="refresh"' not in page.follow("Stop checking").response.text
    ok(round.void(second))
    assert "has been cancelled" in Visitor(server, second.link).page.text
    round.close()
    assert visitor.get(first.link).follow("See the result").status == 200
    assert "Final" in visitor.get(first.link).follow("Your answers").text


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (lambda round, _: round.post("/close"), "Voting closed before your last answer"),
        (lambda round, _: round.post("/advance"), "That stage had already ended"),
        (lambda round, key: round.withdraw(key), "was withdrawn"),
    ],
)
def test_an_answer_that_comes_too_late_is_not_called_saved(sqlite_server, event, words):
    round = Round(sqlite_server, method="quicksort", panel=False)
    agent = round.agents[0]
    page = voting(sqlite_server, agent.link).page
    ok(event(round, agent.queue()["comparisons"][0]["left"]["key"]))
    after = page.press("0.9")
    assert words in after.text
    assert 'id="last"' not in after.response.text
    assert round.progress()["responses"] == 0


def test_a_conflict_asks_first_and_then_hides_the_project(server):
    round = Round(server, priced(5), 1)
    (agent,) = round.agents
    key = agent.queue()["comparisons"][0]["right"]["key"]
    asking = voting(server, agent.link).page.follow("conflict of interest")
    assert "Please choose a project" in asking.press("Declare").text
    assert "is recorded" in asking.press("Declare", key=key).text
    assert ok(round.get("/agents"))["items"][0]["conflicts"] == [key]


def test_values_are_read_in_the_voters_format_and_a_mistake_loses_nothing(server):
    (agent,) = Round(server, 12, 1, method="mean").agents
    typed = {f"value:p{index:03}": "7,5" for index in range(10)} | {"value:p003": "11"}
    page = voting(server, agent.link, language="de").page.press("Speichern", **typed)
    assert (page.status, page.typed("value:p003")) == (422, "11")
    assert "eine Zahl von 0 bis 10" in page.text
    assert agent.queue()["answered"] == 9
    page = page.press("Speichern", **{"value:p003": "10"})
    page = page.press("Speichern", **{"value:p010": "0", "value:p011": "2.25"})
    assert "Sie sind fertig" in page.text
    values = [project["value"] for project in ok(agent.get("/projects"))["items"]]
    assert values == [7.5] * 3 + [10] + [7.5] * 6 + [0, 2.25]


def test_an_organizers_own_question_takes_any_number(sqlite_server):
    (agent,) = Round(sqlite_server, 3, 1, method="mean", question="Net return?").agents
    typed = {"value:p000": "-1,200", "value:p001": "1e3", "value:p002": "nan"}
    assert (
        "Please type a number."
        in voting(sqlite_server, agent.link).page.press("Save", **typed).text
    )
    assert [p["value"] for p in ok(agent.get("/projects"))["items"]] == [-1200, 1000, None]


def test_a_stale_tab_cannot_answer_for_the_next_person(server):
    round = Round(server, 3, 2, method="mean")
    visitor = voting(server, round.agents[0].link)
    visitor.get(round.agents[1].link)
    stale = visitor.page.press("Save", **{"value:p000": "9"})
    assert stale.status == 403
    assert "out of date" in stale.text
    assert round.progress()["responses"] == 0


def test_one_browser_holds_several_rounds_and_roles_until_it_signs_out(server):
    one, other = Round(server, title="One"), Round(server, title="Other")
    visitor = voting(server, one.agents[0].link)
    paths = [visitor.get(link).path for link in (other.agents[0].link, other.link, one.link)]
    assert "Question 2" in visitor.page.press("0.9").text
    assert {words for words, _ in visitor.get("/").links} >= {"One", "Other"}
    assert [visitor.get(path).status for path in paths] == [200] * 3
    assert "You are signed out" in visitor.page.press("Sign out").text
    assert [visitor.get(path).status for path in (*paths, visitor.page.path)] == [401] * 4


def test_a_replaced_link_says_so(sqlite_server):
    round = Round(sqlite_server, agents=1)
    (agent,) = round.agents
    visitor = voting(sqlite_server, agent.link)
    ok(round.post(f"/agents/{agent.id}/reissue"))
    for page in (visitor.page.press("0.9"), visitor.get(agent.link)):
        assert "This link does not work" in page.text
        assert agent.token not in str(page.response.url)


def test_project_text_stays_text(sqlite_server):
    projects = [
        {"key": f"{MARKUP}{n}", "title": MARKUP, "description": MARKUP * 9, "category": MARKUP}
        for n in range(3)
    ]
    round = Round(sqlite_server, projects, 0, title=MARKUP, question=MARKUP)
    (agent,) = round.invite(names=[MARKUP])
    agent.queue()
    visitor = Visitor(sqlite_server, round.link, agent.link)
    desk = f"/organizer/rounds/{round.id}"
    pages = [visitor.page.press("0.9").follow(words) for words in ("Your answers", "conflict")]
    pages += [visitor.page, visitor.get(f"{desk}/projects").follow("Withdraw")]
    ok(round.withdraw(projects[0]["key"], MARKUP))
    pages += [visitor.get(desk + path) for path in ("", "/voters", "/log", "/limits")]
    pages += [visitor.get(path) for path in ("/", "/organizer", f"/results/{round.id}")]
    for page in pages:
        assert MARKUP in page.text
        assert "<b>bold" not in page.response.text
        assert "<script>alert" not in page.response.text
