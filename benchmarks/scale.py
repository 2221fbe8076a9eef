"""From 10,000 agents to 100,000, with 200 projects: `python -m benchmarks.scale`.

Each round has a server and a database of its own, and they take turns. It runs on SQLite, and on
PostgreSQL too if PAIRFUND_TEST_POSTGRES_URL is set. Memory is read from Linux's /proc.
"""

import statistics
import sys
import time

from benchmarks.town import Round, open_town, peak_megabytes, serving, verdict
from benchmarks.traffic import fetch_queues, send_answers
from tests.servers import BACKENDS

SMALL, LARGE = 10_000, 100_000
TURNS, AGENTS_A_TURN = 5, 40
FILES = ["judgments.csv", "judgments.xlsx", "judgments.json", "election.pb"]


def voting_times(round: Round) -> tuple[float, float]:
    """The median seconds for a new agent's queue, and for an answer."""
    due, queues = fetch_queues(round.server.port, 1, round.invite(AGENTS_A_TURN))
    answers = send_answers(round.server.port, 1, due)
    if queues.errors or answers.errors:
        raise RuntimeError("A request was refused.")
    return queues.percentile(50), answers.percentile(50)


def seconds_to(step: str, round: Round) -> float:
    start = time.perf_counter()
    if step == "/close":
        round.post(step)
    elif not sum(map(len, round.download(step))):
        raise RuntimeError(f"{step} is empty.")
    return time.perf_counter() - start


def growth(step: str, before: Round, large: Round, after: Round) -> bool:
    """The large round goes between two small ones, which cancels a drift in the machine's speed.

    A small export is repeated, so that both sizes keep the processor busy equally long.
    """
    repeats = 1 if step == "/close" else LARGE // SMALL // 2
    small = [seconds_to(step, before) for _ in range(repeats)]
    many = seconds_to(step, large)
    few = statistics.mean(small + [seconds_to(step, after) for _ in range(repeats)])
    return verdict(f"{step}, {few:.2f} s to {many:.2f} s", many / few, LARGE / SMALL)


def compare(small: Round, large: Round, twin: Round) -> list[bool]:
    held = []
    turns = [(voting_times(small), voting_times(large)) for _ in range(TURNS)]
    for index, name in enumerate(["fetching a queue", "answering"]):
        before, after = (statistics.median(turn[size][index] for turn in turns) for size in (0, 1))
        label = f"{name}, {before * 1000:.2f} ms to {after * 1000:.2f} ms"
        held.append(verdict(label, after / before, 1.5))
    steps = ["/close", "/bundle", *(f"/export/{name}" for name in FILES)]
    held += [growth(step, small, large, twin) for step in steps]
    return [*held, verdict("peak memory in MB", peak_megabytes(large.server), 1000)]


def main() -> None:
    held = []
    for backend in BACKENDS:
        print(f"{backend}: {SMALL:,} agents, then {LARGE:,}", flush=True)
        with serving(backend) as first, serving(backend) as second, serving(backend) as third:
            held += compare(
                open_town(first, SMALL), open_town(second, LARGE), open_town(third, SMALL)
            )
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
