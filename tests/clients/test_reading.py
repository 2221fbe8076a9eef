"""What a program can read without a token, and what it is told about a query."""

import pytest

from tests.client import Caller, Round, ok, refused

PUBLIC_FIELDS = {
    *("id", "title", "state", "opens_at", "opened_at", "closes_at", "closed_at", "timezone"),
    *("language", "organizer_name", "introduction", "select", "budget", "currency", "example"),
    *("translations", "awaits_paper"),
}


@pytest.mark.parametrize("path", ["", "/public"])
@pytest.mark.parametrize("sealed", [False, True])
def test_a_stranger_reads_a_listed_rounds_title_dates_and_state(sqlite_server, path, sealed):
    deadline = "2099-05-01T16:00:00Z"
    round = Round(sqlite_server, open=False, listed=True, sealed=sealed, closes_at=deadline)
    stranger = Caller(sqlite_server, None, f"/rounds/{round.id}")
    for state, step in (("draft", "/open"), ("open", "/close"), ("closed", "/close")):
        shown = ok(stranger.get(path))
        assert shown.keys() == PUBLIC_FIELDS
        assert [shown[n] for n in ("title", "state", "closes_at")] == [
            "Test round",
            state,
            deadline,
        ]
        ok(round.post(step))


@pytest.mark.parametrize("path", ["", "/public"])
def test_an_unlisted_round_looks_like_none(sqlite_server, path):
    round, stranger = Round(sqlite_server), Caller(sqlite_server, None)
    hidden = refused(stranger.get(f"/rounds/{round.id}{path}"), 401, "missing_token")
    assert hidden == stranger.get(f"/rounds/r000000{path}").json()
    assert ok(round.get(path))["title"] == "Test round"


def test_an_unknown_filter_gets_a_note_and_the_same_list(sqlite_server):
    round = Round(sqlite_server)
    plain, noted = round.get("/log?limit=2"), round.get("/log?limit=2&colour=red")
    note = 'Ignored in the query: "colour". This call takes limit, cursor.'
    assert ok(noted) == ok(plain) | {"notes": [note]}
    assert noted.headers["pairfund-note"] == note
    assert "notes" not in ok(plain)
    assert "pairfund-note" not in plain.headers


def test_the_note_joins_an_answers_own_notes(sqlite_server):
    round = Round(sqlite_server, open=False, budget="5000")
    project = {"key": "a", "title": "Café", "cost": "1.200"}
    added = ok(round.post("/projects?dry_run=true", [project]), 201)
    assert added["items"][0]["title"] == "Café"
    assert "For thousands" in added["notes"][0]
    assert added["notes"][-1] == 'Ignored in the query: "dry_run". This call takes no parameters.'


def test_a_stored_document_gets_the_note_only_as_a_header(sqlite_server):
    round = Round(sqlite_server)
    round.close()
    odd = {"é\r\nSet-Cookie: a=b": "", "\x7f\x00": "", "x" * 5000: ""}
    noted = round.get("/bundle", params=odd)
    assert noted.content == round.get("/bundle").content
    note = noted.headers["pairfund-note"]
    assert (note.isascii(), note.isprintable(), len(note) < 200) == (True, True, True)
