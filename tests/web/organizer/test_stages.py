from tests.client import Round, ok
from tests.web.visitor import Visitor


def test_excusing_the_absentee_lets_the_stages_go_on(sqlite_server):
    round = Round(sqlite_server, 12, 0, method="adaptive")
    quick, _ = round.invite(names=["Quick", "Away"])
    quick.answer_queue()
    overview = Visitor(sqlite_server, round.link).page
    assert "Stage 1 of at most 6" in overview.text
    overview = overview.follow("Excuse Away").press("Excuse this voter", reason="Ill")
    assert "Stage 2 of at most 6" in overview.text
    assert "Excused Away" in overview.text
    assert "Excused a voter" in overview.follow("Log").text


def test_reading_lists_are_checked_before_opening_and_shown_after(sqlite_server):
    round = Round(sqlite_server, 9, 2, open=False, method="personal_adaptive", projects_per_agent=4)
    visitor = Visitor(sqlite_server, round.link)
    assert "have each read at least 5" in visitor.page.follow("Open the voting").text
    round.invite(names=["Ada"])
    asking = visitor.page.follow("Open the voting")
    assert "too short" not in asking.text
    page = asking.press("Open the voting").follow("a reading list")
    *_, ada = ok(round.get("/reading-lists"))["agents"]
    assert "Ada (4) " + "".join(f"Project {key}" for key in ada["projects"]) in page.text
