"""From 10,000 agents to 100,000, with 200 projects: `python -m benchmarks.scale`.

Each size has a server and a database of its own, and they take turns. It runs on SQLite, and on
PostgreSQL too if PAIRFUND_TEST_POSTGRES_URL is set. Memory is read from Linux's /proc.
"""

import re
import statistics
import sys
import time
from pathlib import Path

from benchmarks.town import BACKENDS, Round, open_town, serving, verdict
from benchmarks.traffic import fetch_queues, send_answers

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


def closing_times(round: Round) -> dict[str, float]:
    start = time.perf_counter()
    round.post("/close")
    seconds = {"closing": time.perf_counter() - start}
    for path in ["/bundle", *(f"/export/{name}" for name in FILES)]:
        start, parts = time.perf_counter(), round.download(path)
        size, first = len(next(parts)), time.perf_counter() - start
        size += sum(map(len, parts))
        seconds[path] = time.perf_counter() - start
        print(f"  {path}: {size / 1e6:.0f} MB in {seconds[path]:.2f} s, from {first:.2f} s on")
    print(f"  closing: {seconds['closing']:.2f} s")
    return seconds


def peak_megabytes(round: Round) -> float:
    status = Path(f"/proc/{round.server.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def compare(small: Round, large: Round) -> list[bool]:
    held = []
    turns = [(voting_times(small), voting_times(large)) for _ in range(TURNS)]
    for index, name in enumerate(["fetching a queue", "answering"]):
        before, after = (statistics.median(turn[size][index] for turn in turns) for size in (0, 1))
        label = f"{name}, {before * 1000:.2f} ms to {after * 1000:.2f} ms"
        held.append(verdict(label, after / before, 1.5))
    few, many = closing_times(small), closing_times(large)
    held += [verdict(f"growth of {name}", many[name] / few[name], LARGE / SMALL) for name in few]
    return [*held, verdict("peak memory in MB", peak_megabytes(large), 1000)]


def main() -> None:
    held = []
    for backend in BACKENDS:
        print(f"{backend}: {SMALL:,} agents, then {LARGE:,}", flush=True)
        with serving(backend) as first, serving(backend) as second:
            held += compare(open_town(first, SMALL), open_town(second, LARGE))
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
