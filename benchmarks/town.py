"""Rounds to measure, on a real server."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection, bindparam, func, select

from app.db.database import Database
from app.db.tables import PROBABILITY_PARTS, agents, comparisons, rounds
from app.services.ballots.seats import draw_seats
from app.services.stored_round import StoredRound, queue_setup
from pairfund.core.answers import Answers, win_probability
from pairfund.core.methods.cyclic import Cyclic
from pairfund.core.scales import snap
from tests.servers import ADMIN_TOKEN, Server, empty_database

PROJECTS = 200
SEED = 1

_BATCH = 2_000


@contextmanager
def serving(backend: str, workers: int = 1, source: Sequence[str] = ()) -> Iterator[Server]:
    """Serve an empty database. Modules are sought in the `source` folders first."""
    with tempfile.TemporaryDirectory() as folder, empty_database(backend, Path(folder)) as url:
        server = Server(url, Path(folder), workers=workers)
        if source:
            server.environment["PYTHONPATH"] = os.pathsep.join(source)
        with server:
            yield server


class Round:
    def __init__(self, server: Server, **settings: object) -> None:
        self.server, self.path = server, "/rounds"
        self.id = self.post("", json={"title": "Benchmark", "seed": SEED, **settings})["id"]
        self.path = f"/rounds/{self.id}"

    def _call(self, method: str, path: str, **options: Any) -> Any:
        url = f"/api/v1{self.path}{path}"
        response = self.server.http.request(method, url, headers=_ADMIN, **options)
        return response.raise_for_status().json()

    def post(self, path: str, **options: Any) -> Any:
        return self._call("POST", path, **options)

    def put(self, path: str, **options: Any) -> Any:
        return self._call("PUT", path, **options)

    def responses(self) -> int:
        return int(self._call("GET", "")["progress"]["responses"])

    def download(self, path: str) -> Iterator[bytes]:
        with self.server.http.stream(
            "GET", f"/api/v1{self.path}{path}", headers=_ADMIN
        ) as response:
            yield from response.raise_for_status().iter_bytes()

    def invite(self, count: int) -> list[str]:
        return [item["token"] for item in self.post("/agents", json={"count": count})["items"]]


_ADMIN = {"Authorization": f"Bearer {ADMIN_TOKEN}"}


def open_town(
    server: Server, voted: int, *, sealed: bool = False, projects: int = PROJECTS
) -> Round:
    """An open `cyclic` round with a budget, in which `voted` agents have voted."""
    round, generator = Round(server, budget=5_000_000, sealed=sealed), np.random.default_rng(SEED)
    costs = generator.integers(10_000, 200_000, projects).tolist()
    round.post(
        "/projects",
        json=[
            {
                "key": f"p{i:0{len(str(projects))}}",
                "title": f"Project {i}",
                "description": "Words. " * 30,
                "cost": cost,
            }
            for i, cost in enumerate(costs)
        ],
    )
    round.post("/open")
    for start in range(0, voted, _BATCH):
        round.invite(min(_BATCH, voted - start))
    # An earlier release's server gets only empty rounds, since its tables differ.
    if voted:
        with closing(Database(server.database_url)) as database:
            fill_ballots(database, round.id, generator)
    return round


def fill_ballots(
    database: Database, public_id: str, generator: np.random.Generator | None = None
) -> None:
    """Write the rows that every new agent's voting would have, which is quicker than HTTP."""
    generator = generator or np.random.default_rng(SEED)
    with database.read() as connection:
        own = select(rounds).filter_by(public_id=public_id)
        town = StoredRound.of(connection.execute(own).one())
        new = connection.scalars(select(agents.c.id).filter_by(round_id=town.id, seat=None)).all()
    for start in range(0, len(new), _BATCH):
        with database.write() as connection:
            _vote(connection, town, new[start : start + _BATCH], generator)


def _vote(
    connection: Connection, town: StoredRound, new: Sequence[int], generator: np.random.Generator
) -> None:
    setup, nothing = queue_setup(town, town.project_count), Answers()
    seats = dict(zip(new, draw_seats(connection, town, len(new)), strict=True))
    connection.execute(
        agents.update().where(agents.c.id == bindparam("agent")),
        [{"agent": agent, "seat": seat} for agent, seat in seats.items()],
    )
    last = connection.scalar(select(func.max(comparisons.c.id))) or 0
    _insert(
        connection,
        "comparisons (agent_id, low, high, flipped)",
        [
            (agent, min(a, b), max(a, b), a > b)
            for agent, seat in seats.items()
            for a, b in Cyclic().next_pairs(setup, seat, nothing)
        ],
    )
    issued = select(*comparisons.c["id", "low", "high", "flipped"]).where(comparisons.c.id > last)
    ids, low, high, flipped = np.array([tuple(row) for row in connection.execute(issued)]).T
    gap = np.where(flipped, high - low, low - high) * PROJECTS / town.project_count
    gap += generator.normal(0, 80, len(ids))
    spread = np.full(len(ids), 80.0)
    parts = snap(win_probability(gap, spread, 0 * gap, spread), "paper") * PROBABILITY_PARTS
    now = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S.%f}"
    _insert(
        connection,
        "judgments (comparison_id, probability, version, round_id, source, created_at)",
        [
            (id, round(part), 1, town.id, "agent", now)
            for id, part in zip(ids.tolist(), parts.tolist(), strict=True)
        ],
    )


def _insert(connection: Connection, table: str, rows: list[tuple[Any, ...]]) -> None:
    """Insert by the driver's own bulk path, which is several times quicker than SQLAlchemy's."""
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "sqlite":
        cursor.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows)
        return
    with cursor.copy(f"COPY {table} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def peak_megabytes(server: Server) -> float:
    """Read the most memory that a server has held, from Linux's /proc."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def verdict(name: str, measured: float, target: float, *, at_least: bool = False) -> bool:
    holds = measured >= target if at_least else measured <= target
    bound = f"at {'least' if at_least else 'most'} {target:g}"
    print(f"  {name}: {measured:.2f} ({bound}: {'holds' if holds else 'MISSED'})", flush=True)
    return holds
