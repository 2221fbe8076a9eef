"""The figures that staff and the public are given agree, or say why not."""

from tests.api.test_paper import KEYS, key, printed, town
from tests.client import Caller, Round, ok
from tests.elections.cities import City
from tests.web.visitor import Visitor


def test_paper_ballots_without_a_voter_are_not_added_to_the_roll(server):
    for sealed in (False, True):
        round = town(server, sealed=sealed)
        round.agents[0].answer_queue()
        named, nameless = printed(round, 2)
        ok(key(round, named, agent=round.agents[1].id))
        ok(key(round, nameless))
        ok(round.post("/judgments/import", content="winner,loser\np000,p001"), 201)
        staff = Visitor(server, round.link)
        asked = staff.page.follow("Close the voting")
        for page in (staff.page, asked, asked.press("Close the voting")):
            assert f"{'Have voted' if sealed else 'Finished'} 2 of 3" in page.text
            assert "Not started 1" in page.text
            assert "not on the roll 2" in page.text
        assert (round.progress()["agents"], round.progress()["agents_unlisted"]) == (5, 2)


def test_the_answers_received_and_counted_add_up(sqlite_server):
    round = town(sqlite_server, agents=4)
    first, second, unsure, voided = round.agents
    round.finish(agents=[first, second, voided])
    unsure.answer_queue(lambda *_: None)
    ok(round.void(voided))
    ok(round.withdraw(KEYS[0]))
    staff = Visitor(sqlite_server, round.link)
    assert "Answers received24" in staff.page.text
    assert "The result counts only the rest" in staff.page.text
    round.close()
    overview = staff.get(staff.page.path)
    for words in ("counted in the result: 8.", "judge”: 4.", "interest: 12.", "that counts: 1."):
        assert words in overview.text
    assert "Answers counted8 I can’t judge4" in overview.follow("See the result").text


def test_a_sealed_rounds_pages_give_no_total_of_answers_before_the_count(sqlite_server):
    round = town(sqlite_server, sealed=True)
    staff = Visitor(sqlite_server, round.link)
    seen = set()
    for _ in range(2):
        round.agents[0].answer_queue(limit=1)
        seen.add(staff.get(staff.page.path).text)
    assert len(seen) == 1
    round.close()
    assert "Answers counted in the result: 2." in staff.get(staff.page.path).text


def test_a_paper_voter_is_not_offered_another_favourite(sqlite_server):
    round = town(sqlite_server)
    ok(key(round, printed(round, 1)[0], agent=round.agents[0].id, favourites=[2]))
    ok(round.withdraw(KEYS[1]))
    page = Visitor(sqlite_server, round.agents[0].link).page
    assert "Your paper ballot has been counted" in page.text
    assert "You can mark another" not in page.text


def test_a_changed_deadline_is_in_the_public_list(server):
    round = Round(server, open=False, listed=True, timezone="Europe/Warsaw")
    ok(round.patch("", {"closes_at": "2090-01-01T10:00:00Z"}))
    ok(round.post("/open"))
    private = {"reason": "A private reason.", "privacy_notice": '"closes_at": never'}
    ok(round.patch("", private | {"closes_at": "2090-01-08T10:00:00Z"}))
    ok(round.patch("", {"contact": '"closes_at": soon'}))
    ok(round.patch("", {"closes_at": None}))
    log = Caller(server, None).get(f"/rounds/{round.id}/public-log")
    assert [entry["changes"] for entry in ok(log)["items"]] == [
        [{"field": "closes_at", "old": "2090-01-01T10:00:00Z", "new": "2090-01-08T10:00:00Z"}],
        [{"field": "closes_at", "old": "2090-01-08T10:00:00Z", "new": None}],
    ]
    page = Visitor(server).get(f"/r/{round.id}/changes").text
    assert "BeforeJanuary 1, 2090, 11:00 AM CET AfterJanuary 8, 2090" in page
    assert "private" not in page + log.text


def test_each_ballot_lists_its_elections_changed_deadline(sqlite_server):
    city = City(sqlite_server, listed=True)
    city.open()
    ok(city.patch("", {"closes_at": "2090-01-08T10:00:00Z"}))
    page = Visitor(sqlite_server).get(f"/r/{city['North'].id}/changes")
    assert page.text.count("The deadline was changed") == 1
