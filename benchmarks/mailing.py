"""How long an answer waits while a large roll is added and mailed: `python -m benchmarks.mailing`.

One voter keeps revising an answer. Work that held the database or the server for its whole length
would make the longest wait as long as itself, so the ratio of the two is reported.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.town import open_town, verdict
from tests.mail.relays import Relay
from tests.servers import ADMIN_TOKEN, BACKENDS, Server, empty_database

PEOPLE = 100_000
# The most that one JSON body holds.
PEOPLE_IN_JSON = 70_000


def meanwhile(name: str, vote: Callable[[int], None], work: Callable[[], object]) -> float:
    waits: list[float] = []
    began = time.perf_counter()
    with ThreadPoolExecutor(1) as thread:
        working = thread.submit(work)
        while not working.done():
            start = time.perf_counter()
            vote(len(waits))
            waits.append(time.perf_counter() - start)
            time.sleep(0.02)
        working.result()
    took, median = time.perf_counter() - began, sorted(waits)[len(waits) // 2]
    print(f"  {name}: {took:.1f} s; an answer took {median:.3f} s, at most {max(waits):.2f} s")
    return max(waits) / took


def measure(server: Server) -> bool:
    town = open_town(server, 0)
    admin, voter = (
        {"Authorization": f"Bearer {token}"} for token in (ADMIN_TOKEN, *town.invite(1))
    )
    http, round = server.http, f"/api/v1{town.path}"
    comparison = http.get("/api/v1/me/queue", headers=voter).json()["comparisons"][0]["id"]

    def vote(turn: int) -> None:
        answer = {"probability": (0.1, 0.9)[turn % 2]}
        http.put(
            f"/api/v1/me/judgments/{comparison}", json=answer, headers=voter
        ).raise_for_status()

    def post(path: str, content: str) -> Callable[[], object]:
        # The answer is not parsed, which would hold up this process's own voter.
        return lambda: http.post(
            round + path, content=content, headers=admin, timeout=600
        ).raise_for_status()

    def mail() -> None:
        town.post("/invitations/send")
        while http.get(f"{round}/mail/summary", headers=admin).json()["preparing"]:
            time.sleep(1)

    roll = "name,email\n" + "".join(f"Voter {n},voter{n}@example.org\n" for n in range(PEOPLE))
    people = [{"email": f"other{n}@example.org"} for n in range(PEOPLE_IN_JSON)]
    meanwhile("nothing", vote, lambda: time.sleep(3))
    jobs = {
        f"importing {PEOPLE:,} people": post("/agents/import", roll),
        f"queueing {PEOPLE:,} invitations": mail,
        f"inviting {PEOPLE:,} with codes": post(
            "/agents", json.dumps({"count": PEOPLE, "codes": True})
        ),
        f"inviting {PEOPLE_IN_JSON:,} as JSON": post("/agents", json.dumps({"people": people})),
    }
    worst = max(meanwhile(name, vote, work) for name, work in jobs.items())
    return verdict("longest wait ÷ length of the work", worst, 0.1)


def main() -> None:
    held = []
    for backend in BACKENDS:
        print(f"{backend}, one worker, which sends to a relay on loopback")
        with tempfile.TemporaryDirectory() as name, empty_database(backend, Path(name)) as url:
            relay = Relay(Path(name))
            relay.start()
            with relay.server(url, Path(name), mails_per_minute=None) as server:
                held.append(measure(server))
            relay.stop()
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
