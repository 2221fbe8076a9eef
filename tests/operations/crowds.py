"""Voters who keep answering whatever happens to the server, and remember what it acknowledged."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from copy import copy

import httpx

from tests.client import ok, refused


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.01)


def on(server, caller):
    """The same caller, talking to another worker."""
    moved = copy(caller)
    moved.server = server
    return moved


def seats_of(round):
    return {agent["id"]: agent["seat"] for agent in ok(round.get("/agents"))["items"]}


def pair_of(comparison):
    return comparison["left"]["key"], comparison["right"]["key"]


def frozen_answers(round):
    """A closed round's answers, as a sorted list of (agent id, left, right, probability)."""
    ids = {seat: agent for agent, seat in seats_of(round).items()}
    rows = ok(round.get("/bundle"))["judgments"]
    return sorted((ids[r["agent"]], r["left"], r["right"], r["probability"]) for r in rows)


class Crowd:
    """Votes in the background while its block runs. Agents who have begun then finish."""

    def __init__(self, round, voters=6):
        self.round, self.voters, self.waiting = round, voters, list(round.agents)
        self.acknowledged, self.unavailable, self.cut_off = [], 0, 0
        self.enough, self.failed = threading.Event(), threading.Event()

    def __enter__(self):
        self.threads = ThreadPoolExecutor(self.voters)
        self.running = [self.threads.submit(self._vote) for _ in range(self.voters)]
        return self

    def __exit__(self, failure, *_):
        self.enough.set()
        if failure:
            self.failed.set()
        self.threads.shutdown()
        if not failure:
            for voter in self.running:
                voter.result()

    def wait_for(self, condition):
        wait_for(lambda: condition() or any(v.result() for v in self.running if v.done()))

    def wait_for_answers(self, more=30):
        wanted = len(self.acknowledged) + more
        self.wait_for(lambda: len(self.acknowledged) >= wanted)

    def wait_for_refusals(self, more=10):
        wanted = self.unavailable + more
        self.wait_for(lambda: self.unavailable >= wanted)

    def _vote(self):
        while not self.enough.is_set():
            agent = self.waiting.pop()
            # A lost answer would be asked for again, and so be acknowledged twice.
            while due := self._persist(agent.get, "/queue?limit=2")["comparisons"]:
                for comparison in due:
                    probability = (comparison["id"] % 9 + 1) / 10
                    assert self._persist(agent.answer, comparison, probability)["version"] == 1
                    self.acknowledged.append((agent.id, *pair_of(comparison), probability))

    def _persist(self, send, *arguments):
        deadline = time.monotonic() + 120
        while not self.failed.is_set() and time.monotonic() < deadline:
            try:
                response = send(*arguments)
            except httpx.TransportError:
                self.cut_off += 1
            else:
                if response.status_code != 503:
                    return ok(response)
                refused(response, 503, "database_unavailable")
                assert int(response.headers["Retry-After"]) > 0
                self.unavailable += 1
            time.sleep(0.1)
        raise AssertionError("The service did not recover.")
