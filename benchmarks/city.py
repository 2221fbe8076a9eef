"""A sealed election the size of Kraków's in 2024: `python -m benchmarks.city [--people N]`.

One server holds the election, and another the same ballots as lone rounds. It runs on SQLite, and
on PostgreSQL too if PAIRFUND_TEST_POSTGRES_URL is set. All data is invented.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import uvloop
from sqlalchemy import Engine, event, func, select

from app.db.database import Database
from app.db.tables import judgments
from benchmarks.town import SEED, Round, fill_ballots, peak_megabytes, serving, verdict
from benchmarks.traffic import Connection, share
from tests.in_process import InProcessServer
from tests.servers import ADMIN_TOKEN, BACKENDS, Server, empty_database

PEOPLE, DISTRICTS, CITYWIDE_PROJECTS, DISTRICT_PROJECTS = 65_000, 18, 150, 30
TURNS, PEOPLE_A_TURN = 9, 6

_BATCH = 5_000
# A token, and the query that names its ballot.
Voter = tuple[str, str]


class Election(Round):
    """An open election. `sizes` gives each district's projects, and under "" the whole city's."""

    def __init__(self, server: Any, sizes: dict[str, int]) -> None:
        self.server, self.path = server, "/elections"
        self.id = self.post("", json={"title": "Benchmark", "sealed": True, "listed": True})["id"]
        self.path = f"/elections/{self.id}"
        rows = (
            f"{p['key']},{p['title']},{p['description']},{p['cost']},{district}\n"
            for district, size in sizes.items()
            for p in projects_of(size)
        )
        budgets = "".join(f"{name or 'citywide'};{budget_of(n)}\n" for name, n in sizes.items())
        spreadsheet = "key,title,description,cost,district\n" + "".join(rows)
        self.post("/projects/import", content=spreadsheet, params={"budgets": budgets})
        self.rounds = {each["district"] or "": each for each in self.post("/open")["rounds"]}

    def add(self, districts: Sequence[str]) -> list[str]:
        people = [{"district": district} for district in districts]
        return [item["token"] for item in self.post("/people", json=people)["items"]]


def projects_of(size: int) -> list[dict[str, Any]]:
    costs = np.random.default_rng(SEED).integers(10_000, 200_000, size).tolist()
    return [
        {"key": f"p{i:03}", "title": f"Project {i}", "description": "Words. " * 30, "cost": cost}
        for i, cost in enumerate(costs)
    ]


def budget_of(size: int) -> int:
    """About a third of what the projects cost, so that no ballot is uncontested."""
    return max(size * 35_000, 200_000)


def lone_twin(server: Server, of: dict[str, Any], size: int, people: int) -> Round:
    shared = {name: of[name] for name in ("budget", "questions_per_agent", "seed")}
    round = Round(server, sealed=True, **shared)
    round.post("/projects", json=projects_of(size))
    round.post("/open")
    for start in range(0, people, _BATCH):
        round.invite(min(_BATCH, people - start))
    return round


def fill(server: Server, ids: Sequence[str]) -> None:
    with closing(Database(server.database_url)) as database:
        for id in ids:
            fill_ballots(database, id)


def stored_answers(server: Server) -> int:
    with closing(Database(server.database_url)) as database, database.read() as connection:
        return connection.execute(select(func.count()).select_from(judgments)).scalar_one()


def seconds_for_an_answer(server: Server, voters: Sequence[Voter]) -> float:
    """The median, while one client answers the whole of each ballot."""
    due: list[tuple[str, str]] = []

    async def fetch(connection: Connection, voter: Voter) -> None:
        token, query = voter
        queue = await connection.call("GET", f"/me/queue{query}", token)
        due.extend((f"/me/judgments/{each['id']}{query}", token) for each in queue["comparisons"])

    async def answer(connection: Connection, job: tuple[str, str]) -> None:
        await connection.call("PUT", *job, {"probability": 0.7})

    uvloop.run(share(server.port, 1, voters, fetch))
    timings = uvloop.run(share(server.port, 1, due, answer))
    if timings.errors:
        raise RuntimeError("An answer was refused.")
    return timings.percentile(50)


def compare_answers(election: Election, twins: dict[str, Round], people: int) -> bool:
    turns = []
    for district in list(twins)[1 : TURNS + 1]:
        queries = [f"?round={election.rounds[place]['id']}" for place in ("", district)]
        within = [
            (token, query) for token in election.add([district] * people) for query in queries
        ]
        alone = [(token, "") for place in ("", district) for token in twins[place].invite(people)]
        sides = (election.server, within), (twins[""].server, alone)
        turns.append([seconds_for_an_answer(*side) for side in sides])
    inside, outside = (statistics.median(side) * 1000 for side in zip(*turns, strict=True))
    ratio = statistics.median(within / alone for within, alone in turns)
    return verdict(f"an answer, {inside:.2f} ms against {outside:.2f} ms", ratio, 1.2)


def seconds_to_close(rounds: Sequence[Round]) -> float:
    start = time.perf_counter()
    for round in rounds:
        if round.post("/close")["digest"] is None:
            raise RuntimeError("A closing stored no result.")
    return time.perf_counter() - start


def compare_closing(election: Election, twins: dict[str, Round]) -> list[bool]:
    """The election goes between the citywide round and the rest, which evens out a drift."""
    citywide, *districts = twins.values()
    apart = seconds_to_close([citywide])
    together = seconds_to_close([election])
    apart += seconds_to_close(districts)
    if stored_answers(election.server) or stored_answers(citywide.server):
        raise RuntimeError("A closing returned before it had cut the ballots from the roll.")
    return [
        verdict(f"closing, {together:.1f} s against {apart:.1f} s", together / apart, 1.2),
        verdict("the election's server, peak MB", peak_megabytes(election.server), 1000),
    ]


def measure(backend: str, people: int) -> list[bool]:
    districts = [f"District {number + 1}" for number in range(DISTRICTS)]
    sizes = {"": CITYWIDE_PROJECTS} | dict.fromkeys(districts, DISTRICT_PROJECTS)
    homes = [districts[person % DISTRICTS] for person in range(people)]
    with serving(backend) as first, serving(backend) as second:
        election = Election(first, sizes)
        for start in range(0, people, _BATCH):
            election.add(homes[start : start + _BATCH])
        twins = {
            place: lone_twin(second, election.rounds[place], size, homes.count(place) or people)
            for place, size in sizes.items()
        }
        fill(first, [round["id"] for round in election.rounds.values()])
        fill(second, [round.id for round in twins.values()])
        print(f"  answers stored: {stored_answers(first):,} and {stored_answers(second):,}")
        a_turn = min(PEOPLE_A_TURN, max(1, people // 100))
        return [compare_answers(election, twins, a_turn), *compare_closing(election, twins)]


def queries_for(server: InProcessServer, path: str) -> int:
    seen: list[object] = []

    def note(*details: object) -> None:
        seen.append(details)

    event.listen(Engine, "before_cursor_execute", note)
    server.http.get(path).raise_for_status()
    event.remove(Engine, "before_cursor_execute", note)
    return len(seen)


def compare_queries(backend: str, ballots: int) -> list[bool]:
    counts: dict[str, list[int]] = {}
    with (
        # A background job's queries would be counted too.
        patch("app.services.jobs.take", return_value=None),
        tempfile.TemporaryDirectory() as folder,
        empty_database(backend, Path(folder)) as url,
        InProcessServer(url, Path(folder)) as server,
    ):
        server.http.get(f"/signin/{ADMIN_TOKEN}", follow_redirects=True).raise_for_status()
        for size in (2, ballots):
            election = Election(server, {f"District {number}": 4 for number in range(size)})
            pages = {"overview": "/organizer/rounds/", "public page": "/e/"}
            for state in ("open", "closed"):
                for name, path in pages.items():
                    found = queries_for(server, path + election.id)
                    counts.setdefault(f"{name}, {state}", []).append(found)
                election.post("/close")
    return [
        verdict(
            f"queries of the {name}, {many} for {ballots} ballots and {few} for 2", many / few, 1
        )
        for name, (few, many) in counts.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=PEOPLE)
    parser.add_argument("--ballots", type=int, default=90, help="for counting the pages' queries")
    asked = parser.parse_args()
    if asked.people < DISTRICTS or asked.ballots < 2:
        parser.error(f"it takes at least {DISTRICTS} people and 2 ballots")
    held = []
    for backend in BACKENDS:
        print(f"{backend}: {DISTRICTS + 1} ballots and {asked.people:,} people", flush=True)
        held += measure(backend, asked.people) + compare_queries(backend, asked.ballots)
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
