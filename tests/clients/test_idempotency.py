import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import httpx
import pytest
from sqlalchemy import select

from app.db.tables import credentials, idempotency_keys
from app.main import app
from app.services import idempotency
from tests.client import Caller, Round, eventually, ok, refused
from tests.clients.database import rows_of
from tests.in_process import InProcessServer
from tests.servers import ADMIN_TOKEN, Server

NEW_ROUND = {"title": "Street fund", "select": 1}
JUDGMENTS = {"content": b"winner,loser\np000,p001\n"}
CLERK = {"name": "Ann", "email": "ann@example.org", "role": "clerk"}
# For each operation: who calls it, whether the round is open, its path and what is sent.
CREATIONS = {
    "create_round": ("admin", False, "/rounds", {"body": NEW_ROUND}),
    "copy_round": ("admin", False, "~/copy", {}),
    "add_projects": ("organizer", False, "~/projects", {"body": [{"key": "a", "title": "A"}]}),
    "import_projects": ("organizer", False, "~/projects/import", {"content": b"key,title\na,A\n"}),
    "add_agents": ("organizer", True, "~/agents", {"body": {"count": 2, "codes": True}}),
    "import_agents": ("organizer", True, "~/agents/import", {"content": b"email\na@example.org\n"}),
    "import_judgments": ("organizer", True, "~/judgments/import", JUDGMENTS),
    "create_session": ("organizer", True, "~/sessions", {"body": {"external_id": "user-17"}}),
    "invite_staff": ("organizer", True, "~/staff", {"body": CLERK}),
    "make_paper_run": ("organizer", True, "~/paper/runs", {"body": {"count": 2}}),
    "create_open_link": ("organizer", True, "~/open-link", {}),
    "join_round": ("open_link", True, "/join", {}),
}
# These store their answer in the transaction that creates.
ATOMIC = [id for id in CREATIONS if not id.startswith("import_")]


def new_key():
    return {"Idempotency-Key": str(uuid4())}


def prepared(server, operation):
    """Return a round, and a function that sends the same keyed request each time."""
    who, is_open, path, sent = CREATIONS[operation]
    round, key = Round(server, open=is_open), new_key()
    token = ADMIN_TOKEN if who == "admin" else round.token
    if who == "open_link":
        token = ok(round.post("/open-link"), 201)["token"]
    path = path.replace("~", f"/rounds/{round.id}")
    return round, lambda via=server: Caller(via, token).post(path, headers=key, **sent)


def state(round):
    """What any of the creations would change."""
    rounds = ok(Caller(round.server, ADMIN_TOKEN).get("/rounds"))["items"]
    return len(rounds), ok(round.get())["progress"], len(ok(round.get("/log"))["items"])


def test_every_post_that_creates_takes_the_header():
    posts = [each["post"] for each in app.openapi()["paths"].values() if "post" in each]
    creating = {post["operationId"] for post in posts if "201" in post["responses"]}
    keyed = {
        post["operationId"]
        for post in posts
        if "Idempotency-Key" in [each["name"] for each in post.get("parameters", ())]
    }
    assert keyed == creating >= CREATIONS.keys()


@pytest.mark.parametrize("operation", CREATIONS)
def test_racing_and_later_repeats_get_the_first_answer(server, operation):
    round, send = prepared(server, operation)
    with ThreadPoolExecutor(4) as pool:
        racing = list(pool.map(lambda _: send(), range(4)))
    after = state(round)
    (first,) = [each for each in racing if "idempotent-replayed" not in each.headers]
    for repeat in (*racing, send()):
        assert ok(repeat, 201) == ok(first, 201)
    assert state(round) == after


def test_a_race_creates_once(server):
    round, send = prepared(server, "add_agents")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: ok(send(), 201), range(8)))
    assert round.progress()["agents"] == len(round.agents) + 2


def test_another_request_with_the_same_key_is_refused(server):
    round, key = Round(server, agents=0), new_key()
    first = ok(round.post("/agents", {"count": 1, "codes": True}, headers=key), 201)
    for path, body in [("/agents", {"count": 2}), ("/open-link", None)]:
        refused(round.post(path, body, headers=key), 422, "idempotency_key_reused")
    respelt = b'{ "codes":true,\n"count":1}'
    assert ok(round.post("/agents", content=respelt, headers=key), 201) == first
    assert round.progress()["agents"] == 1


def test_a_key_belongs_to_its_token_and_ends_with_it(server):
    round, key = Round(server, agents=0), new_key()
    admin = Caller(server, ADMIN_TOKEN, f"/rounds/{round.id}")
    mine, theirs = (ok(c.post("/agents", {"count": 1}, headers=key), 201) for c in (round, admin))
    assert mine["items"][0]["token"] != theirs["items"][0]["token"]
    ok(round.post("/organizer-token"))
    refused(round.post("/agents", {"count": 1}, headers=key), 401)


def test_a_refused_request_leaves_its_key_free(server):
    round, key = Round(server, open=False), new_key()
    taken, free = ([{"key": name, "title": "A"}] for name in ("p000", "new"))
    assert round.post("/projects", taken, headers=key).status_code in (409, 422)
    ok(round.post("/projects", free, headers=key), 201)


@pytest.mark.parametrize("key", ["", "x" * 256, "é".encode()])
def test_a_malformed_key_is_refused(sqlite_server, key):
    sent = Round(sqlite_server).post("/agents", {"count": 1}, headers={"Idempotency-Key": key})
    refused(sent, 422, "invalid_idempotency_key", "Idempotency-Key")


def test_strangers_who_share_an_open_link_need_keys_that_cannot_be_guessed(sqlite_server):
    link = Caller(sqlite_server, ok(Round(sqlite_server).post("/open-link"), 201)["token"])
    refused(link.post("/join", headers={"Idempotency-Key": "1"}), 422, "invalid_idempotency_key")


def test_a_key_expires_and_its_answer_is_removed(own_server, clock):
    _, send = prepared(own_server, "add_agents")
    first = ok(send(), 201)
    clock.advance(hours=23)
    assert ok(send(), 201) == first
    clock.advance(hours=1)
    assert ok(send(), 201) != first
    clock.advance(hours=24)
    eventually(lambda: rows_of(own_server)["idempotency_keys"] == [])


def test_the_database_alone_does_not_open_an_answer_and_erasing_names_removes_it(own_server):
    round, key = Round(own_server, agents=0), new_key()
    body = {"names": ["Wilhelmina Quackenbush"], "codes": True}
    (invitation,) = ok(round.post("/agents", body, headers=key), 201)["items"]
    with own_server.app.state.runtime.db.read() as connection:
        row = connection.execute(select(idempotency_keys)).one()
        hashes = connection.scalars(select(credentials.c.hash)).all()
    stored = b"".join(value for value in row if isinstance(value, bytes))
    for secret in (*key.values(), round.token, *(invitation[n] for n in ("name", "token", "code"))):
        assert secret.encode() not in stored
    assert hashlib.sha256(round.token.encode()).digest() in hashes
    assert row.hash not in hashes
    round.close()
    ok(round.post("/erase-names"))
    assert rows_of(own_server)["idempotency_keys"] == []
    refused(round.post("/agents", body, headers=key), 409, "round_closed")


@pytest.fixture
def dying_after_the_commit(monkeypatch):
    """The next keyed request stops as soon as its use case returns."""
    once = idempotency.once

    def cut_off(runtime, attempt, create):
        monkeypatch.setattr(idempotency, "once", once)

        def create_and_die():
            create()
            raise ConnectionAbortedError

        return once(runtime, attempt, create_and_die)

    monkeypatch.setattr(idempotency, "once", cut_off)


@pytest.mark.parametrize("operation", ATOMIC)
def test_an_answer_that_was_never_sent_is_not_lost(server, operation, dying_after_the_commit):
    round, send = prepared(server, operation)
    refused(send(), 500)
    after, repeat = state(round), send()
    assert (repeat.status_code, repeat.headers["idempotent-replayed"]) == (201, "true")
    assert state(round) == after


def test_a_list_that_is_stored_in_portions_keeps_its_whole_answer(server, monkeypatch):
    monkeypatch.setattr("app.services.people.adding._PORTION", 2)
    round, key = Round(server, agents=0), new_key()
    # Padded, since a large body is handled on another thread.
    body = b'{"count": 5}' + b" " * 20_000
    first, repeat = (ok(round.post("/agents", content=body, headers=key), 201) for _ in range(2))
    assert (len(first["items"]), repeat, round.progress()["agents"]) == (5, first, 5)


def test_a_key_gets_no_session_in_a_sealed_round(sqlite_server):
    round, key = Round(sqlite_server, sealed=True), new_key()
    for _ in range(2):
        refused(round.post("/sessions", {"external_id": "user-17"}, headers=key), 409, "sealed")


def test_an_import_that_lost_its_answer_says_so(server, clock, dying_after_the_commit, monkeypatch):
    monkeypatch.setattr(idempotency, "WAIT_SECONDS", 0)
    round, send = prepared(server, "import_agents")
    refused(send(), 500)
    too_soon = send()
    refused(too_soon, 409, "request_still_running")
    assert too_soon.headers["retry-after"]
    clock.advance(minutes=1)
    refused(send(), 409, "answer_lost")
    assert round.progress()["agents"] == len(round.agents) + 1


@pytest.mark.slow
def test_requests_survive_a_kill_and_are_shared_by_workers(database_url, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    keys, answers, some_answered = [new_key() for _ in range(60)], {}, threading.Event()
    with (
        Server(database_url, tmp_path) as doomed,
        InProcessServer(database_url, tmp_path) as other,
    ):
        round = Round(doomed, agents=0)

        def add(server, key):
            caller = Caller(server, round.token, f"/rounds/{round.id}")
            return ok(caller.post("/agents", {"count": 1}, headers=key), 201)["items"][0]["token"]

        def add_until_killed(number):
            try:
                answers[number] = add(doomed, keys[number])
            except httpx.TransportError:
                return
            if len(answers) >= 10:
                some_answered.set()

        with ThreadPoolExecutor(8) as pool:
            pool.map(add_until_killed, range(len(keys)))
            assert some_answered.wait(60)
            doomed.kill()
        retried = [add(other, key) for key in keys]
        assert len(answers) < len(keys) == len(set(retried))
        assert all(retried[number] == token for number, token in answers.items())
        assert Round.resumed(other, round.id, round.token).progress()["agents"] == len(keys)
