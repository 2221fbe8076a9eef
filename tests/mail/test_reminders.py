"""Who is reminded, and who is told of an excuse or a reopened ballot."""

import pytest

from tests.client import ok, refused
from tests.mail.relays import Roll
from tests.staff.team import Colleague
from tests.web.visitor import Visitor

LISTS = {"method": "personal_adaptive", "projects": 8, "projects_per_agent": 4}


def confirmation(round):
    page = Visitor(round.server, f"/signin/{round.token}").page
    return page.follow("E-mail").follow("Send reminders").text


def test_reminders_are_counted_and_skip_those_never_invited(mailer, relay):
    round = Roll(mailer, 3, method="cyclic")
    assert "No invitations have been e-mailed" in confirmation(round)
    relay.refusals[round.addresses[2]].append("550 No such user")
    round.send()
    round.settled()
    round.finish(agents=round.agents[:1])
    late = [f"{name}.{round.id}@example.org" for name in ("unaware", "begun")]
    round.invite(people=[{"email": address} for address in late])[1].answer_queue(limit=1)

    asked = confirmation(round)
    assert "Send 2 reminders?" in asked
    assert "leaves out 2 voters" in asked
    assert round.send("reminders") == 2
    assert round.settled()["reminder"] == {"sent": 2}
    reminded = [mail["email"] for mail in round.mails() if mail["kind"] == "reminder"]
    assert reminded == [round.addresses[1], late[1]]


def test_a_sealed_rounds_count_of_reminders_does_not_show_who_has_finished(mailer, relay):
    round = Roll(mailer, 3, method="cyclic", sealed=True)
    done, locked, _ = round.agents
    locked.answer_queue(limit=1)
    ok(round.post(f"/agents/{locked.id}/reissue"))
    round.finish(agents=[done])
    assert "Send up to 2 reminders?" in confirmation(round)
    assert round.send("reminders") == 2
    assert round.settled() == {"reminder": {"sent": 1}}
    refused(round.post("/reopened/send"), 409, "sealed")


def test_the_excused_and_the_reopened_are_each_told_once(mailer, relay):
    round = Roll(mailer, 4, **LISTS)
    leaving, *others = round.agents
    round.finish(agents=others)
    for _ in range(2):
        reopened = ok(round.post(f"/agents/{leaving.id}/excuse"))["reopened_agents"]
    overview = Visitor(mailer, f"/signin/{round.token}").page
    question = overview.follow("Write to them")
    assert f"Write to {len(reopened)} voter" in question.text
    assert "e-mail sent or on its way" in question.press("Send the messages").text
    assert "nobody to write to" in question.press("Send the messages").text
    assert round.settled() == {"excused": {"sent": 1}, "reopened": {"sent": len(reopened)}}
    assert round.send("reopened") == 0

    assert relay.to(round.addresses[0])[0].subject == "You are excused: Test round"
    for agent, address in zip(others, round.addresses[1:], strict=True):
        queues = [mail.voter(mailer).queue()["status"] for mail in relay.to(address)]
        assert queues == (["ready"] if agent.id in reopened else [])


def test_nobody_first_hears_of_a_draft_by_being_excused(mailer):
    round = Roll(mailer, 2, open=False)
    ok(round.post(f"/agents/{round.agents[0].id}/excuse"))
    assert round.settled() == {}


@pytest.mark.parametrize("role", ["clerk", "observer"])
@pytest.mark.sqlite_only
def test_other_staff_see_whom_to_tell_and_cannot_write(mailer, role):
    round = Roll(mailer, 4, **LISTS)
    round.finish(agents=round.agents[1:])
    ok(round.post(f"/agents/{round.agents[0].id}/excuse"))
    colleague = Colleague(round, role)
    shown = " ".join(colleague.at(path).text for path in ("", "/mail", "/mail/preview"))
    assert "who had finished" in shown
    for control in ("Write to them", "· Excuse", "Close the voting", "Send "):
        assert control not in shown
    assert {colleague.at(path).status for path in ("/mail/reopened", "/close")} == {403}
