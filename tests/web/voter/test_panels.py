"""Reading lists and stages, as a panelist finds them."""

from tests.client import Round, ok
from tests.web.rounds import priced
from tests.web.visitor import Visitor, voting


def test_a_reading_list_comes_first_whole_and_takes_conflicts(server):
    round = Round(server, priced(9), 4, method="personal_adaptive", projects_per_agent=5)
    agent = round.agents[0]
    page = Visitor(server, agent.link).page.press("Start reviewing")
    own = ok(agent.get("/projects"))["items"]
    assert page.response.text.count("<article") == len(own) < 9
    assert all(f"{p['title']} " in page.text and p["description"] in page.text for p in own)
    page = page.follow("conflict of interest").press("Declare")
    assert "is recorded" in page.text
    assert own[0]["title"] not in page.text
    question = page.follow("Continue")
    assert "Question 1" in question.text
    assert question.answer().follow("Your reading list").path == page.path


def test_a_latecomer_learns_the_stage_and_what_they_missed(sqlite_server):
    round = Round(sqlite_server, 12, 2, method="adaptive")
    round.agents[0].answer_queue()
    stages = round.agents[0].queue()["stages"]
    waiting = Visitor(sqlite_server, round.agents[0].link).page
    assert f"Stage 1 of at most {stages['most']} Finished: 1 of 2" in waiting.text
    ok(round.post("/advance"))
    page = voting(sqlite_server, round.agents[1].link).page
    assert "Stage 2 of at most" in page.text
    assert "You missed stage 1." in page.text


def test_an_absentee_is_not_thanked(sqlite_server):
    round = Round(sqlite_server, 4, 2, method="bradley_terry")
    round.agents[0].answer_queue()
    ok(round.post("/advance"))
    present, absent = (Visitor(sqlite_server, agent.link).page for agent in round.agents)
    if "Start reviewing" in absent.text:
        absent = absent.press("Start reviewing")
    assert "Thank you" in present.text
    assert "Thank you" not in absent.text
    assert "You missed stage 1." in absent.text
