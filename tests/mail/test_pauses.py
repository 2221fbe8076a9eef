"""The outbox against a relay that refuses all mail for a time, or some mail for ever."""

import pytest

from app.services.mail import deliveries
from tests.client import eventually, ok
from tests.in_process import InProcessServer
from tests.mail.relays import EVERYONE, Roll, resumed
from tests.servers import empty_database
from tests.web.visitor import Visitor

REFUSALS = {
    "gmail": "550 5.4.5 Daily user sending limit exceeded.",
    "microsoft": "554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException",
    "ses": "554 Message rejected: Email address is not verified. The following identities failed "
    "the check in region EU-WEST-1: vote@example.org",
}
POLICY = "554 5.7.1 <{recipient}>: Relay access denied"


@pytest.fixture(autouse=True)
def mended(relay):
    yield
    relay.refusing.clear()


@pytest.fixture
def sqlite_mailer(relay, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(relay.authority_file))
    with (
        empty_database("sqlite", tmp_path) as url,
        InProcessServer(url, tmp_path, **relay.settings()) as server,
    ):
        yield server


def states(round):
    return [mail["state"] for mail in round.mails()]


@pytest.mark.parametrize("name", REFUSALS)
def test_a_quota_or_a_refused_sender_pauses_the_mailing(sqlite_mailer, relay, name):
    round, relay.refusing[EVERYONE] = Roll(sqlite_mailer, 2), REFUSALS[name]
    round.send()
    resumed(sqlite_mailer, lambda: sum(relay.tried[address] for address in round.addresses) > 2)
    assert round.summary()["trouble"] == f"The relay answered: {REFUSALS[name]}"
    assert REFUSALS[name] in sqlite_mailer.log.read_text()
    relay.refusing.clear()
    resumed(sqlite_mailer, lambda: states(round) == ["sent"] * 2)
    assert [(mail["attempts"], mail["cause"]) for mail in round.mails()] == [(1, None)] * 2
    assert [len(relay.to(address)) for address in round.addresses] == [1, 1]
    eventually(lambda: round.summary()["trouble"] is None)


def test_only_its_own_round_sees_whom_a_refusal_named(sqlite_mailer, relay):
    # Not public, or the mail about its result would outlast the erasing and be refused too.
    round, other = Roll(sqlite_mailer, 1, public=False), Roll(sqlite_mailer, 1)
    (address,), relay.refusing[EVERYONE] = round.addresses, POLICY
    round.send()
    eventually(lambda: other.summary()["trouble"])
    page = Visitor(sqlite_mailer, f"/signin/{other.token}").page.follow("E-mail")
    assert "554 5.7.1 <…>: Relay access denied" in page.text
    assert address in round.mails()[0]["cause"]
    assert address.partition("@")[0] not in page.response.text + sqlite_mailer.log.read_text()
    ok(round.post("/close"))
    round.post("/erase-names").raise_for_status()
    resumed(sqlite_mailer, lambda: other.summary()["trouble"] is None)


def test_a_mail_that_is_always_refused_holds_up_no_other(mailer, relay, clock, monkeypatch):
    monkeypatch.setattr(deliveries, "MOST_ATTEMPTS", 2)
    round = Roll(mailer, 3)
    relay.refusing[round.addresses[0]] = POLICY
    round.send()
    resumed(mailer, lambda: states(round)[1:] == ["sent"] * 2 and round.mails()[0]["attempts"])
    eventually(lambda: states(round)[0] != "sending")
    assert round.summary()["trouble"] is None
    clock.advance(seconds=2)
    assert round.settled() == {"invitation": {"sent": 2, "failed": 1}}
    assert "Relay access denied" in round.mails()[0]["cause"]


def test_a_run_of_refused_mails_is_passed_over(sqlite_mailer, relay):
    round = Roll(sqlite_mailer, 12)
    relay.refusing.update(dict.fromkeys(round.addresses[:-1], POLICY))
    round.send()
    resumed(sqlite_mailer, lambda: relay.to(round.addresses[-1]))
    assert sum(relay.tried[address] for address in round.addresses) < 6


def test_a_refused_urgent_mail_lets_others_take_their_turn(mailer, relay):
    round, relay.refusing[EVERYONE] = Roll(mailer, 1), POLICY
    stuck = f"clerk.{round.id}@example.org"
    ok(round.post("/mail/test", {"email": stuck}), 202)
    round.send()
    resumed(mailer, lambda: [bool(mail["cause"]) for mail in round.mails()] == [True] * 2)
    relay.refusing = {stuck: POLICY}
    assert resumed(mailer, lambda: relay.to(round.addresses[0]))
