import json
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook

from app.services import webhooks
from app.settings import load_settings
from pairfund.errors import InvalidInput
from tests.client import Round, eventually, ok, refused
from tests.clients.database import rows_of
from tests.elections.cities import City
from tests.in_process import InProcessServer
from tests.servers import Server, free_port

SECRET = "whsec_YS1zZWNyZXQtZm9yLXRlc3RzLW9ubHkh"


class Receiver(ThreadingHTTPServer):
    """Verifies each message, and answers with `status` once `free` is set."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hooks?key=hunter2"
        self.settings = {"webhook_url": self.url, "webhook_secret": SECRET}
        self.status, self.free, self.messages = 204, threading.Event(), []
        self.free.set()

    def wait_for(self, count):
        eventually(lambda: len(self.messages) >= count)
        return self.messages


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["content-length"])), self.server.status
        event = Webhook(SECRET).verify(body, dict(self.headers))
        self.server.messages.append((self.headers["webhook-id"], event))
        self.server.free.wait()
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with Receiver() as running:
        threading.Thread(target=running.serve_forever, args=[0.02], daemon=True).start()
        yield running
        running.free.set()
        running.shutdown()


@pytest.fixture
def sender(ready_database_url, tmp_path, receiver):
    with InProcessServer(ready_database_url, tmp_path, **receiver.settings) as server:
        yield server
        receiver.free.set()


def waiting(server):
    return [job for job in rows_of(server)["jobs"] if "webhook" in job]


def logged(server, start):
    lines = map(json.loads, server.log.read_text().splitlines())
    return [line for line in lines if line["message"].startswith(start)]


@pytest.mark.parametrize("sealed", [False, True])
def test_each_step_is_announced_once_and_names_only_the_round(sender, receiver, sealed):
    round = Round(sender, projects=3, agents=1, method="quicksort", sealed=sealed)
    refused(round.post("/open"), 409)
    round.finish()
    stages = round.progress()["stages_finished"]
    round.close()
    round.close()
    eventually(lambda: not waiting(sender))
    ids, events = zip(*receiver.messages, strict=True)
    types = [event["type"] for event in sorted(events, key=lambda event: event["timestamp"])]
    assert types == ["round.opened", *["stage.finished"] * stages, "round.closed"]
    assert len(set(ids)) == len(ids) > 2
    for event in events:
        assert (event.keys(), event["data"]) == ({"type", "timestamp", "data"}, {"round": round.id})


def test_dates_and_a_stage_finished_by_hand_are_announced_too(sender, receiver, clock):
    opens, closes = ((clock.now() + timedelta(days=days)).isoformat() for days in (1, 2))
    round = Round(sender, open=False, method="quicksort", opens_at=opens, closes_at=closes)
    clock.advance(days=1)
    receiver.wait_for(1)
    ok(round.post("/advance"))
    clock.advance(days=1)
    types = [event["type"] for _, event in receiver.wait_for(3)]
    assert types == ["round.opened", "stage.finished", "round.closed"]


def test_a_refused_message_is_retried_for_days_and_then_given_up(sender, receiver, clock):
    receiver.status = 307
    round = Round(sender)
    for tries, wait in enumerate(webhooks.WAITS, 1):
        # Until the next try has its time, which is when the job's lease is given back.
        eventually(lambda n=tries: f"{n}}}, datetime" in "".join(waiting(sender)))
        clock.advance(seconds=wait.total_seconds())
    eventually(lambda: not waiting(sender))
    assert receiver.messages == receiver.messages[:1] * (len(webhooks.WAITS) + 1)
    assert sum(webhooks.WAITS, timedelta()) > timedelta(days=3)
    (line,) = logged(sender, "webhook given up: the receiver answered 307")
    assert (line["round"], line["webhook_id"]) == (round.id, receiver.messages[0][0])
    assert "hunter2" not in sender.log.read_text()


def test_a_hanging_receiver_holds_up_nothing(sender, receiver, clock):
    receiver.free.clear()
    round = Round(sender, closes_at=(clock.now() + timedelta(seconds=10)).isoformat())
    receiver.wait_for(1)
    round.finish()
    clock.advance(seconds=10)
    # Only the job closes it, since no request is sent.
    eventually(lambda: rows_of(sender)["documents"])
    receiver.free.set()
    eventually(lambda: "round.closed" in str(receiver.messages))


def test_a_silent_or_absent_receiver_is_logged(tmp_path, receiver, monkeypatch):
    monkeypatch.setattr(webhooks, "TIMEOUT_SECONDS", 0.3)
    receiver.free.clear()
    absent = f"http://127.0.0.1:{free_port()}/hunter2"
    for url, cause in ((receiver.url, "did not answer in time"), (absent, "could not be reached")):
        settings = receiver.settings | {"webhook_url": url}
        with InProcessServer(f"sqlite:///{tmp_path}/votes.db", tmp_path, **settings) as server:
            Round(server)
            eventually(lambda c=cause, s=server: logged(s, f"webhook failed: the receiver {c}"))
        assert "hunter2" not in server.log.read_text()


def test_without_a_receiver_nothing_is_queued(sqlite_server):
    Round(sqlite_server).close()
    assert waiting(sqlite_server) == []


@pytest.mark.slow
def test_a_message_survives_a_kill(ready_database_url, tmp_path, receiver, clock, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    receiver.free.clear()
    with Server(ready_database_url, tmp_path, **receiver.settings) as server:
        Round(server)
        receiver.wait_for(1)
        server.kill()
    receiver.free.set()
    clock.advance(minutes=1)
    with InProcessServer(ready_database_url, tmp_path, **receiver.settings):
        first, again = receiver.wait_for(2)
    assert first == again


@pytest.mark.parametrize(
    ("url", "secret", "fault"),
    [
        ("https://example.org/hooks", "", "SECRET: must be set"),
        ("", SECRET, "URL: must be set"),
        ("ftp://town:hunter2@example.org", SECRET, "URL: must be an address"),
        ("https://example.org:hunter2", SECRET, "URL: must be an address"),
        ("https://example.org/hooks", "whsec_c2hvcnQ=", "SECRET: must be whsec_"),
        ("https://example.org/hooks", "hunter2 is not base 64 at all", "SECRET: must be whsec_"),
    ],
)
def test_bad_settings_are_named_and_not_quoted(monkeypatch, url, secret, fault):
    monkeypatch.setenv("PAIRFUND_WEBHOOK_URL", url)
    monkeypatch.setenv("PAIRFUND_WEBHOOK_SECRET", secret)
    with pytest.raises(InvalidInput, match=f"PAIRFUND_WEBHOOK_{fault}") as refusal:
        load_settings()
    assert "hunter2" not in refusal.value.message


def test_an_election_announces_each_of_its_rounds(sender, receiver):
    city = City(sender, ("North",))
    city.open()
    city.close()
    events = [(event["type"], event["data"]["round"]) for _, event in receiver.wait_for(4)]
    ids = [round.id for round in city.rounds.values()]
    assert sorted(events) == sorted((f"round.{t}", id) for t in ("opened", "closed") for id in ids)
