"""Answers per second, 500 voters at once, and the pages: `python -m benchmarks.load [pages]`.

It runs on SQLite, and with two workers on PostgreSQL if PAIRFUND_TEST_POSTGRES_URL is set. The two
sides of each ratio take turns, and the median ratio is reported.
"""

import asyncio
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import uvloop

from benchmarks.page_ballots import pages
from benchmarks.town import Round, open_town, serving, verdict
from benchmarks.traffic import Connection, Timings, fetch_queues, send_answers, share
from tests.servers import ADMIN_TOKEN, BACKENDS, Server

RATE_TURNS, RUSH_TURNS = 5, 3
CLIENTS = 32
ANSWERING_AGENTS = 60
BALLOTS = 160
VOTERS = 500
ALREADY_VOTED = 10_000


def answer_rate(port: int, due: Sequence[tuple[str, int]]) -> float:
    start = time.perf_counter()
    if send_answers(port, CLIENTS, due).errors:
        raise RuntimeError("An answer was refused.")
    return len(due) / (time.perf_counter() - start)


def ballot_rate(port: int, due: Sequence[tuple[str, int]]) -> float:
    """Answers a second, when each agent sends all of theirs in one request."""
    ballots = defaultdict(list)
    for token, comparison in due:
        ballots[token].append({"comparison": comparison, "probability": 0.7})

    async def send(connection: Connection, token: str) -> None:
        await connection.call("PUT", "/me/judgments", token, ballots[token])

    start = time.perf_counter()
    if uvloop.run(share(port, CLIENTS, ballots, send)).errors:
        raise RuntimeError("A ballot was refused.")
    return len(due) / (time.perf_counter() - start)


def throughput(round: Round, workers: int) -> bool:
    server = round.server
    bare = Server(server.database_url, server.folder)
    bare.command = [sys.executable, "-m", "benchmarks.bare", str(bare.port), str(workers)]
    bare.environment["PYTHONPATH"] = str(Path(__file__).parents[1])
    turns, sent, before = [], 0, round.responses()
    with bare:
        for turn in range(RATE_TURNS + 1):
            due, _ = fetch_queues(server.port, CLIENTS, round.invite(ANSWERING_AGENTS))
            whole, _ = fetch_queues(server.port, CLIENTS, round.invite(BALLOTS))
            theirs, ours = answer_rate(bare.port, due), answer_rate(server.port, due)
            in_ballots = ballot_rate(server.port, whole)
            sent += len(due) + len(whole)
            if turn:  # The first turn warms both up.
                turns.append((ours, ours / theirs, in_ballots, in_ballots / ours))
                print(
                    f"  a second: bare {theirs:,.0f}, singly {ours:,.0f}, whole {in_ballots:,.0f}"
                )
    if round.responses() != before + sent:
        raise RuntimeError("An acknowledged answer was not stored.")
    single, of_bare, ballots, of_single = map(statistics.median, zip(*turns, strict=True))
    print(f"  median answers a second: singly {single:,.0f}, in whole ballots {ballots:,.0f}")
    held = verdict("single answers ÷ bare endpoint", of_bare, 0.8, at_least=True)
    return verdict("whole ballots ÷ single answers", of_single, 5, at_least=True) and held


async def rush(round: Round, tokens: Sequence[str], *, watched: bool) -> tuple[Timings, Timings]:
    """Every voter fetches a queue and answers it without a pause; so does the organizer refresh."""
    refreshes = Timings()

    async def vote(connection: Connection, token: str) -> None:
        for comparison in await connection.queue(token):
            await connection.answer(token, comparison["id"])

    voting = asyncio.create_task(share(round.server.port, VOTERS, tokens, vote))
    async with Connection(round.server.port, refreshes) as organizer:
        while watched and not voting.done():
            await organizer.call("GET", f"{round.path}/portfolio", ADMIN_TOKEN)
    return await voting, refreshes


def crowd(round: Round) -> bool:
    ratios, errors = [], 0
    for _ in range(RUSH_TURNS):
        alone, _ = uvloop.run(rush(round, round.invite(VOTERS), watched=False))
        watched, refreshes = uvloop.run(rush(round, round.invite(VOTERS), watched=True))
        errors += alone.errors + watched.errors + refreshes.errors
        ratios.append(watched.percentile(99) / alone.percentile(99))
        print(
            f"  p99 of {VOTERS} voters: {alone.percentile(99):.2f} s alone, "
            f"{watched.percentile(99):.2f} s during {len(refreshes.seconds)} refreshes, "
            f"of which the slowest took {max(refreshes.seconds):.1f} s"
        )
    slowed = verdict("p99 with an organizer ÷ without", statistics.median(ratios), 1.3)
    return verdict("errors", errors, 0) and slowed


def main() -> None:
    held = []
    for backend in BACKENDS:
        workers = 1 if backend == "sqlite" else 2
        print(f"{backend}, {workers} worker(s), 200 projects")
        with serving(backend, workers) as server:
            held.append(pages(server))
            if sys.argv[1:] == ["pages"]:
                continue
            print(f"  once {ALREADY_VOTED:,} agents have voted:")
            round = open_town(server, ALREADY_VOTED)
            held += [throughput(round, workers), crowd(round)]
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
