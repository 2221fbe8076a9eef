"""Voting under load, beside the last release: `python -m benchmarks.load [COMMIT]`.

It runs on SQLite, and with two workers on PostgreSQL if PAIRFUND_TEST_POSTGRES_URL is set. The
servers take turns, and each ratio is the median of the turns.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import uvloop

from benchmarks.page_ballots import illustrated_town, page_ballot_rate
from benchmarks.town import Round, open_town, serving, verdict
from benchmarks.traffic import Connection, fetch_queues, send_answers, share
from tests.servers import BACKENDS

RELEASE = "b559588"
TURNS = 11
CLIENTS = 32
ANSWERING_AGENTS = 60
BALLOTS = 160
VOTERS = 500

_ROOT = Path(__file__).parents[1]
# Python runs a `sitecustomize` module at the start of each worker.
_OWN_COMMITS = """
from app.services.concurrency.group_commit import GroupCommit
GroupCommit.join = lambda self, item, work: work([item])[0]
"""


def answer_rate(round: Round) -> float:
    """Measure answers a second, when each is a request of its own."""
    port, before = round.server.port, round.responses()
    due, _ = fetch_queues(port, CLIENTS, round.invite(ANSWERING_AGENTS))
    start = time.perf_counter()
    errors = send_answers(port, CLIENTS, due).errors
    seconds = time.perf_counter() - start
    if errors or round.responses() != before + len(due):
        raise RuntimeError("An answer was refused, or acknowledged and not stored.")
    return len(due) / seconds


def ballot_rate(round: Round) -> float:
    """Measure answers a second, when each agent sends all of theirs in one request."""
    due, _ = fetch_queues(round.server.port, CLIENTS, round.invite(BALLOTS))
    ballots = defaultdict(list)
    for token, comparison in due:
        ballots[token].append({"comparison": comparison, "probability": 0.7})

    async def send(connection: Connection, token: str) -> None:
        await connection.call("PUT", "/me/judgments", token, ballots[token])

    start = time.perf_counter()
    if uvloop.run(share(round.server.port, CLIENTS, ballots, send)).errors:
        raise RuntimeError("A ballot was refused.")
    return len(due) / (time.perf_counter() - start)


def ratios(name: str, rate: Callable[[Round], float], rounds: Sequence[Round]) -> list[float]:
    """Return the first round's rate as a multiple of each other one's."""
    measured: dict[Round, list[float]] = {round: [] for round in rounds}
    for turn in range(TURNS + 1):
        # A database goes on working after its turn, so no server always follows the same one.
        for round in reversed(rounds) if turn % 2 else rounds:
            measured[round].append(rate(round))
    # The first turn only warms the servers up.
    own, *others = (rates[1:] for rates in measured.values())
    medians = (f"{statistics.median(rates):,.1f}" for rates in (own, *others))
    each = [[a / b for a, b in zip(own, other, strict=True)] for other in others]
    spread = f"{min(each[0]):.2f} to {max(each[0]):.2f} of the release's"
    print(f"  {name} a second: {', '.join(medians)} (turns: {spread})")
    return [statistics.median(turns) for turns in each]


def crowd(round: Round) -> bool:
    """Have all voters arrive at once, fetch their queues and answer without a pause."""

    async def vote(connection: Connection, token: str) -> None:
        for comparison in await connection.queue(token):
            await connection.answer(token, comparison["id"])

    timings = uvloop.run(share(round.server.port, VOTERS, round.invite(VOTERS), vote))
    print(f"  99th percentile latency of {VOTERS} voters: {timings.percentile(99):.2f} s")
    return verdict("errors", timings.errors, 0)


def compare(backend: str, released: str, patched: str) -> bool:
    workers = 1 if backend == "sqlite" else 2
    print(f"{backend}, {workers} worker(s): this code, the release, this code with own commits")
    with ExitStack() as stack:
        paths = [str(_ROOT)], [released], [patched, str(_ROOT)]
        servers = [stack.enter_context(serving(backend, workers, path)) for path in paths]
        rounds = [open_town(server, 0) for server in servers]
        single, shared = ratios("single answers", answer_rate, rounds)
        (whole,) = ratios("answers in whole ballots", ballot_rate, rounds[:2])
        illustrated = [illustrated_town(server) for server in servers[:2]]
        (pages,) = ratios("ballots on the pages", page_ballot_rate, illustrated)
        held = [
            verdict("single answers ÷ the release's", single, 0.9, at_least=True),
            verdict("whole ballots ÷ the release's", whole, 0.9, at_least=True),
            verdict("page ballots ÷ the release's", pages, 0.9, at_least=True),
            verdict("shared commits ÷ own commits", shared, 4 / 3, at_least=True),
            crowd(rounds[0]),
        ]
    return all(held)


def main() -> None:
    (commit,) = sys.argv[1:] or [RELEASE]
    with tempfile.TemporaryDirectory() as released, tempfile.TemporaryDirectory() as patched:
        source = subprocess.check_output(["git", "archive", commit], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", released], input=source, check=True)
        Path(patched, "sitecustomize.py").write_text(_OWN_COMMITS)
        held = [compare(backend, released, patched) for backend in BACKENDS]
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
