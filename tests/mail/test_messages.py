"""Who is sent what, and what a message holds."""

from datetime import timedelta

import pytest

from tests.client import Caller, eventually, keys, ok, refused
from tests.mail.relays import BASE_URL, Roll
from tests.sealed.rounds import row_of
from tests.servers import bytes_on_disk
from tests.web.visitor import Visitor


def ask_for_link(round, address, client):
    headers = {"X-Forwarded-For": client, "Host": "elsewhere.example.org"}
    path = f"/rounds/{round.id}/request-link"
    return Caller(round.server, None).post(path, {"email": address}, headers=headers)


def test_everyone_is_invited_once_and_no_link_is_stored_or_lost(mailer, relay):
    round = Roll(mailer, 3, open=False)
    round.invite(count=1)
    ok(round.void(round.agents[2]))
    refused(round.post("/reminders/send"), 409, "round_not_open")
    assert (round.send(), round.send()) == (2, 0)
    assert round.settled() == {"invitation": {"sent": 2}}
    ok(round.post("/open"))
    round.invite(people=[{"email": f"late.{round.id}@example.org"}])
    assert round.send() == 1
    round.send("reminders")
    assert round.settled() == {"invitation": {"sent": 3}, "reminder": {"sent": 3}}

    invitation, reminder = relay.to(round.addresses[0])
    assert "has not opened yet" in invitation.text
    assert (invitation.subject, invitation.link in invitation.html) == (
        "Invitation: Test round",
        True,
    )
    queues = [mail.voter(mailer).queue() for mail in (invitation, reminder)]
    assert queues == [round.agents[0].queue()] * 2
    assert Visitor(mailer, invitation.link).page.response.history[0].status_code == 303
    kept = bytes_on_disk(mailer.folder)
    for secret in (invitation.token, reminder.token, reminder.unsubscribe[-42:], "h0rse"):
        assert secret.encode() not in kept


@pytest.mark.sqlite_only
def test_each_voter_gets_the_rounds_texts_in_their_language(mailer, relay):
    german = {"title": "Haushalt <A & B>", "contact": "Zimmer 4"}
    round = Roll(mailer, 1, contact="Room 4", organizer_name="Council", translations={"de": german})
    address = f"de.{round.id}@example.org"
    round.invite(people=[{"email": address, "language": "de"}])
    round.send()
    round.settled()
    (english,), (mail,) = relay.to(round.addresses[0]), relay.to(address)
    assert (english.subject, "Room 4" in english.text) == ("Invitation: Test round", True)
    assert mail.subject == "Einladung: Haushalt <A & B>"
    assert ("Zimmer 4" in mail.text, "Test round" in mail.text + mail.html) == (True, False)
    assert '<h1 lang="de"' in mail.html
    assert '<p lang="en" dir="auto">Council' in mail.html
    page = Visitor(mailer, mail.unsubscribe.removeprefix(BASE_URL), language="de").page
    assert german["title"] in page.text


@pytest.mark.parametrize("method", ["cyclic", "bradley_terry", "mean"])
def test_reminders_go_to_those_who_have_not_finished(mailer, relay, method):
    round = Roll(mailer, 3, projects=4, method=method)
    done, begun, _ = round.agents
    if method == "mean":
        for agent, given in ((done, keys(4)), (begun, keys(1))):
            ok(agent.put("/estimates", [{"key": key, "value": 1} for key in given]))
    else:
        round.finish(agents=[done])
        begun.answer_queue(limit=1)
    round.send("reminders")
    round.settled()
    assert [len(relay.to(address)) for address in round.addresses] == [0, 1, 1]


def test_favourites_do_not_finish_a_ballot_and_finishing_calls_off_a_reminder(mailer, relay):
    round = Roll(mailer, 2, projects=3, method="cyclic", selection="equal_shares", favourites=1)
    ok(round.agents[0].put("/favourites", {"keys": ["p000"]}))
    relay.held.add(round.addresses[0])
    round.send("reminders")
    eventually(lambda: relay.to(round.addresses[0]))
    round.finish(agents=[round.agents[1]])
    relay.held.clear()
    assert round.settled() == {"reminder": {"sent": 1, "skipped": 1}}


def test_a_panel_hears_of_the_next_stage(mailer, relay):
    round = Roll(mailer, 2, method="two_phase_bradley_terry")
    assert round.settled() == {}
    for agent in round.agents:
        agent.answer_queue()
    assert eventually(round.settled) == {"stage": {"sent": 2}}
    (mail,) = relay.to(round.addresses[0])
    assert mail.subject == "The next stage is ready: Test round"
    assert mail.voter(mailer).queue()["status"] == "ready"


def test_the_result_is_announced_when_it_is_published_and_only_once(mailer, relay):
    round = Roll(mailer, 2, public=False)
    round.close()
    assert round.settled() == {}
    for public in (True, False, True):
        ok(round.patch("", {"public": public}))
        assert round.settled() == {"result": {"sent": 2}}
    assert Visitor(mailer, relay.to(round.addresses[0])[0].link).page.status == 200


def test_a_round_that_nobody_attends_still_announces_its_result(mailer, relay, clock):
    round = Roll(mailer, 1, public=True, open=False)
    opens_at, closes_at = (clock.now() + timedelta(days=days) for days in (1, 8))
    ok(round.patch("", {"opens_at": opens_at.isoformat(), "closes_at": closes_at.isoformat()}))
    clock.advance_to(opens_at)
    eventually(lambda: row_of(round).state == "open")
    clock.advance_to(closes_at)
    (mail,) = eventually(lambda: relay.to(round.addresses[0]))
    assert mail.subject == "The result is out: Test round"


@pytest.mark.parametrize(
    "title",
    [
        "A\r\nBcc: b@example.org\r\n.\r\n",
        "=?utf-8?q?A=0D=0ABcc:_b@example.org?=",
        "<b>Żó&amp;" * 50,
    ],
)
@pytest.mark.sqlite_only
def test_users_text_stays_text(mailer, relay, title):
    round = Roll(mailer, 1, title=title, contact="a@example.org, b@example.org")
    address = f"{round.id}@bücher.example.org"
    round.invite(people=[{"name": "<i>Ann</i>\nCc: c@example.org", "email": address}])
    round.send()
    round.settled()
    (mail,) = relay.to(f"{round.id}@xn--bcher-kva.example.org")
    assert len(mail.recipients) == 1
    assert not {"Bcc", "Cc", "Reply-To"} & set(mail.message)
    assert mail.subject == "Invitation: " + " ".join(title.split())
    assert max(map(len, mail.raw.splitlines())) < 200
    assert "Hello <i>Ann</i>" in mail.text
    assert "<i>" not in mail.html
    assert "<b>" not in mail.html


def test_a_message_is_in_the_rounds_language_and_time_zone(sqlite_server):
    settings = {"language": "de", "timezone": "Europe/Berlin", "closes_at": "2090-01-05T17:00Z"}
    message = ok(Roll(sqlite_server, 1, **settings).get("/mail/preview"))
    assert "5. Januar 2090, 18:00" in message["text"]
    assert '<html lang="de">' in message["html"]
    assert "Start voting" not in message["text"] + message["html"]


def test_one_click_unsubscribes_and_a_look_does_not(mailer, relay):
    round = Roll(mailer, 1, contact="clerk@example.org")
    round.send()
    round.settled()
    (mail,) = relay.to(round.addresses[0])
    assert mail.message["List-Unsubscribe"] == f"<{BASE_URL}{mail.unsubscribe}>"
    assert mail.message["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    assert mail.message["Reply-To"] == "clerk@example.org"
    refused(Caller(mailer, mail.unsubscribe[-42:]).get("/me"), 401)
    assert mailer.http.get(mail.unsubscribe).status_code == 200
    assert round.summary()["unsubscribed"] == 0
    assert mailer.http.post(mail.unsubscribe, data={"List-Unsubscribe": "One-Click"}).is_success
    assert round.send("reminders") == 0
    ok(ask_for_link(round, round.addresses[0], "192.0.2.1"), 202)
    assert round.settled()["link"] == {"sent": 1}
    Visitor(mailer, mail.unsubscribe).page.press("Get e-mail again")
    assert round.send("reminders") == 1


def test_asking_for_a_link_tells_nothing_and_is_limited(mailer, relay):
    round = Roll(mailer, 2)
    ok(round.void(round.agents[1]))
    asked = [round.addresses[0].upper()] * 5 + [round.addresses[1], "stranger@example.org"]
    answers = [ask_for_link(round, each, f"198.51.100.{n}") for n, each in enumerate(asked)]
    assert {(answer.status_code, answer.text) for answer in answers} == {(202, answers[0].text)}
    assert round.settled() == {"link": {"sent": 3}}
    for mail in relay.to(round.addresses[0]):
        assert mail.voter(mailer).queue() == round.agents[0].queue()
    # Enough to pass the limit even if a new minute begins.
    answers = [ask_for_link(round, f"x{n}@example.org", "192.0.2.2") for n in range(21)]
    assert {answer.status_code for answer in answers} == {202, 429}
    refused(ask_for_link(round, "nonsense", "192.0.2.3"), 422, field="email")


def test_correcting_an_address_stops_what_went_to_the_wrong_one(mailer, relay):
    round = Roll(mailer, 2)
    round.send()
    round.settled()
    (stray,), right = relay.to(round.addresses[0]), f"right.{round.id}@example.org"
    mailer.http.post(stray.unsubscribe)
    path = f"/agents/{round.agents[0].id}/email"
    refused(round.put(path, {"email": round.addresses[1].upper()}), 409, "duplicate_email")
    assert ok(round.put(path, {"email": right}))["name"] == right
    refused(stray.voter(mailer).get("/queue"), 401)
    assert mailer.http.post(stray.unsubscribe).status_code == 404
    assert round.settled() == {"invitation": {"sent": 3}}
    assert relay.to(right)[0].voter(mailer).queue() == round.agents[0].queue()
    assert right in str(ok(round.get("/log"))["items"][-1]["changes"])
    ok(round.post("/close"))
    ok(round.post("/erase-names"))
    assert "example.org" not in round.get("/log").text


def test_erasing_names_erases_addresses_and_mail(mailer, relay):
    round = Roll(mailer, 2, public=False)
    round.send()
    ok(round.post("/mail/test", {"email": f"clerk.{round.id}@example.org"}), 202)
    assert round.settled() == {"invitation": {"sent": 3}}
    round.close()
    ok(round.post("/erase-names"))
    assert round.mails() == []
    assert mailer.http.get(relay.to(round.addresses[0])[0].unsubscribe).status_code == 404
    kept = bytes_on_disk(mailer.folder)
    assert f"{round.id}@".encode() not in kept


def test_without_a_relay_nothing_is_queued_and_the_pages_say_why(sqlite_server):
    round = Roll(sqlite_server, 1, public=True)
    refused(round.post("/invitations/send"), 409, "mail_not_configured")
    refused(ask_for_link(round, round.addresses[0], ""), 409, "mail_not_configured")
    visitor = Visitor(sqlite_server, round.link)
    assert "PAIRFUND_SMTP_URL" in visitor.get(f"/organizer/rounds/{round.id}/mail").text
    assert "sends no e-mail" in visitor.get(f"/r/{round.id}/link").text
    round.close()
    assert round.settled() == {}
