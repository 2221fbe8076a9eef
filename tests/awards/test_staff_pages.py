import pytest

from tests.awards.rounds import PROJECTS, awards, closed_round, decide
from tests.client import Round, ok
from tests.staff.team import Colleague
from tests.web.visitor import Visitor

WHY = {"reason": "Agreed at the meeting.", "name": "Ines Varga"}


def awards_page(round):
    return Visitor(round.server, round.link).get(f"/organizer/rounds/{round.id}/awards")


def decisions(round):
    return ok(round.get("/awards"))["decisions"]


def test_a_decline_shows_its_effect_first_and_keeps_the_managers_name(sqlite_server):
    round = closed_round(sqlite_server)
    manager = Colleague(round, "manager", name="Mo Rahman")
    form = manager.at("/result").follow("Awards and decisions").follow("Record a decline")
    asked = form.press("Continue", key="b", reason="Other funds.")
    assert "These are funded instead: Study D, rank 4Study F, rank 6" in asked.text
    assert asked.press("Go back").typed("reason") == "Other funds."
    assert decisions(round) == []
    done = asked.press("Record the decision")
    assert "The decision is recorded." in done.text
    assert "Mo Rahman ·" in done.text
    assert asked.press("Record the decision").status == 409
    assert [made["by"] for made in decisions(round)] == ["Mo Rahman"]
    assert "Recorded that a project drops out" in manager.at("/log").text


def test_a_refused_award_says_why_and_keeps_what_was_typed(sqlite_server):
    round = closed_round(sqlite_server)
    form = awards_page(round).follow("Make or change an award")
    nameless = form.press("Continue", key="a", amount="400", reason="Less travel.")
    assert (nameless.status, nameless.typed("amount")) == (422, "400")
    assert "Project: " in form.press("Continue", **WHY).text
    refused = form.press("Continue", key="d", amount="100", **WHY)
    assert "This would go over the budget, which has 0.00 EUR for it." in refused.text
    asked = refused.press("Continue", key="a", amount="399,50")
    assert "€399.50 of its cost of €500. Until now it had €500." in asked.text
    assert "which leaves €100.50" in asked.press("Record the decision").text


def test_what_was_previewed_before_another_decision_is_not_recorded(sqlite_server):
    round = closed_round(sqlite_server)
    asked = awards_page(round).follow("Record a decline").press("Continue", key="b", **WHY)
    decide(round, "decline", key="d")
    stale = asked.press("Record the decision")
    assert "Another decision has been recorded in the meantime" in stale.text
    assert "Study E, rank 5" in stale.press("Continue").text
    assert "b" in awards(round)


def test_a_second_tab_cannot_draw_again_or_draw_a_later_list(sqlite_server):
    round = closed_round(sqlite_server)
    form = awards_page(round).follow("Hold a lottery")
    fixed = form.press("Continue", keys=["c", "d"], **WHY).press("Fix the list")
    assert "Record a decline" not in fixed.text
    assert form.press("Continue", keys=["a", "e"], **WHY).status == 409
    tab = fixed.follow("Draw the lottery")
    assert "The lottery is drawn." in tab.press("Draw now", seed="1 2 3", **WHY).text
    assert tab.press("Draw now", seed="4 5 6", **WHY).status == 409
    assert "Study C" not in awards_page(round).follow("Hold a lottery").text
    decide(round, "lottery", keys=["b", "e"])
    late = tab.press("Draw now", seed="4 5 6", **WHY)
    assert (late.status, "4 5 6" in late.response.text) == (409, False)
    assert [made["seed"] for made in decisions(round)] == [None, "1 2 3", None]


def test_the_lottery_form_proposes_the_close_calls(sqlite_server):
    def in_order(order):
        return lambda left, right: 0.9 if order.index(left) < order.index(right) else 0.1

    def proposed():
        return set(awards_page(round).follow("Hold a lottery").forms[-1].fields["keys"])

    round = Round(sqlite_server, PROJECTS[:5], agents=3, method="bradley_terry")
    round.finish([in_order(order) for order in ("abcde", "acbde", "abcde")])
    round.close()
    assert proposed() == {"b", "c"}
    decide(round, "decline", key="b")
    assert proposed() == {"c"}


@pytest.mark.parametrize(("role", "reads"), [("observer", 200), ("clerk", 403)])
def test_only_a_manager_decides(undecided, role, reads):
    colleague = Colleague(undecided, role)
    page = colleague.at("/awards")
    assert (page.status, "Record a decline" in page.text) == (reads, False)
    assert {colleague.at(path).status for path in ("/awards/decline", "/feedback")} == {403}
    sent = {"csrf": colleague.page.typed("csrf"), "key": "a", "after": "0", **WHY}
    assert colleague.http.post(f"{colleague.home}/awards/decline", data=sent).status_code == 403
    assert decisions(undecided) == []


def test_junk_in_a_decisions_form_is_refused_with_a_page(sqlite_server):
    round = closed_round(sqlite_server)
    page = awards_page(round)
    for kind in "decline", "award", "lottery", "draw":
        if kind == "draw":
            decide(round, "lottery", keys=["c", "d"])
        for junk in "", "\x00é\n<", "9" * 30:
            fields = dict.fromkeys(("key", "keys", "amount", "seed", "after"), junk)
            sent = fields | WHY | {"csrf": page.typed("csrf")}
            answer = page.visitor.http.post(f"{page.path}/{kind}", data=sent)
            assert (answer.status_code, 'role="alert"' in answer.text) == (422, True)
    assert len(decisions(round)) == 1
