"""A library's computer, without JavaScript."""

import re

import pytest

from tests.client import Round, ok
from tests.web.visitor import Visitor


def by_code(visitor, agent, shared="yes"):
    return visitor.get("/").press("Start voting", code=agent.code, shared=shared)


def at_library(server, **settings):
    """A round of three questions, its two voters, and the first of them at the first question."""
    round = Round(server, 3, 0, **settings)
    agents, visitor = round.invite(count=2, codes=True), Visitor(server)
    return round, agents, visitor, by_code(visitor, agents[0]).press("Start voting")


def session_of(visitor):
    (secret,) = (value for name, value in visitor.http.cookies.items() if "_agent_" in name)
    return {"Authorization": f"Bearer {secret}"}


def test_the_last_page_shows_the_receipt_and_ends_the_session_on_the_server(server):
    round, (ann, _), visitor, page = at_library(server, sealed=True)
    session = session_of(visitor)
    last = page.answer().answer().answer()
    assert ok(ann.get("/receipt"))["receipt"] in last.text
    assert "you have been signed out" in last.text
    assert "You chose" not in last.text
    assert not [href for _, href in last.links if href.startswith(f"/vote/{round.id}/")]
    assert server.http.get("/api/v1/me", headers=session).status_code == 401
    assert "you have been signed out" in visitor.get(f"/vote/{round.id}/answers").text
    assert last.follow("Clear this screen").path == "/"


def test_a_voter_who_has_finished_can_come_back_and_change_several_answers(sqlite_server):
    _, (ann, _), visitor, page = at_library(sqlite_server)
    page.answer().answer().answer()
    page = by_code(visitor, ann).follow("Change").press("0.2").follow("Change").press("0.3")
    assert ok(ann.get("/judgments"))["items"][0]["probability"] == 0.3
    assert "you have been signed out" in page.follow("Continue").text


def test_idle_time_ends_the_session_and_activity_starts_it_afresh(server, clock):
    round, (ann, _), visitor, page = at_library(server)
    session = session_of(visitor)
    clock.advance(minutes=4)
    page = page.answer()
    clock.advance(minutes=4)
    visitor.get("/active")
    # Another tab's timer does not sign out a voter who is at work.
    visitor.get("/idle")
    clock.advance(minutes=4)
    assert server.http.get("/api/v1/me", headers=session).status_code == 200
    clock.advance(minutes=2)
    visitor.get("/active")
    assert server.http.get("/api/v1/me", headers=session).status_code == 401
    assert (page.answer().status, round.progress()["responses"]) == (401, 1)
    assert "Question 2" in by_code(visitor, ann).text


def test_a_page_that_waits_keeps_no_session_alive(sqlite_server, clock):
    (ann,) = Round(sqlite_server, 3, 0, open=False).invite(count=1, codes=True)
    visitor = Visitor(sqlite_server)
    path = by_code(visitor, ann).path
    for status in (200, 401):
        clock.advance(minutes=3)
        assert visitor.get(path).status == status


def test_a_voters_own_device_stays_signed_in(sqlite_server, clock):
    _, (_, bob), visitor, _ = at_library(sqlite_server)
    page = by_code(visitor, bob, shared="no").press("Start voting")
    clock.advance(hours=5)
    assert "Change" in page.answer().answer().answer().follow("Review your answers").text


@pytest.mark.parametrize("shared", ["yes", "no"])
def test_the_next_voter_ends_the_last_ones_sessions_in_every_round(sqlite_server, shared):
    _, _, visitor, _ = at_library(sqlite_server)
    session = session_of(visitor)
    home = visitor.get("/")
    assert "Continue on this device" not in home.text
    assert home.forms[0].fields["shared"] == ["no", "yes"]
    by_code(visitor, *Round(sqlite_server, 3, 0).invite(count=1, codes=True), shared)
    assert sqlite_server.http.get("/api/v1/me", headers=session).status_code == 401


@pytest.mark.parametrize("shared", ["yes", "no"])
def test_the_public_pages_main_button_never_opens_the_last_voters_ballot(sqlite_server, shared):
    round, (ann, _), visitor, _ = at_library(sqlite_server, listed=True)
    by_code(visitor, ann, shared)
    page = visitor.get(f"/r/{round.id}")
    ways_in = re.findall(r'<a class="([^"]*)" href="/vote/', page.response.text)
    assert ways_in == ([] if shared == "yes" else ["button quiet"])


def test_closing_a_sealed_round_forgets_when_a_shared_session_was_used(server):
    round, _, visitor, page = at_library(server, sealed=True)
    page.answer()
    round.close()
    assert visitor.get(f"/vote/{round.id}").status == 401


def test_links_are_asked_on_the_start_page_and_the_answer_can_be_changed(sqlite_server, clock):
    ann, bob = Round(sqlite_server, 3, 2).agents
    visitor = Visitor(sqlite_server, ann.link)
    page = visitor.page.press("Start voting", shared="yes")
    clock.advance(minutes=6)
    assert page.answer().status == 401
    # The device is known to be shared now, before the next voter presses anything.
    page = visitor.get(bob.link)
    clock.advance(minutes=6)
    assert page.press("Start voting").status == 401
    page = visitor.get(bob.link).follow("another device").press("Continue on this", shared="no")
    clock.advance(minutes=6)
    assert "Question 1" in page.press("Start voting").text


def test_the_open_link_gives_the_next_person_a_ballot_of_their_own(sqlite_server):
    round = Round(sqlite_server, 3, 0)
    link = ok(round.post("/open-link"), 201)["link"]
    visitor = Visitor(sqlite_server, link)
    visitor.page.press("Start voting", shared="yes").answer()
    last = visitor.get(link).press("Start voting").answer().answer().answer()
    assert (round.progress()["agents"], round.progress()["responses"]) == (2, 4)
    assert "use your code or link again" not in last.text
