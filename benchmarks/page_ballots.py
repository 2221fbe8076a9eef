"""Whole ballots through the pages, and what a question costs there beside the API."""

import os
import random
import re
import statistics
import time
from collections.abc import Awaitable, Callable, Sequence
from io import BytesIO
from pathlib import Path
from urllib.parse import urlencode

import uvloop
from PIL import Image

from benchmarks.town import PROJECTS, Round, verdict
from benchmarks.traffic import Connection, Timings, share
from tests.servers import Server

TURNS = 3
VOTERS = 20
CLIENTS = 8
FAVOURITES = 5

_DESCRIPTION = "Residents asked for this at the **spring** meeting, and again in autumn.\n\n" * 8


class Browser:
    """A voter who sends the pages' forms and follows redirects."""

    def __init__(self, connection: Connection, round: Round, token: str) -> None:
        self.connection, self.home = connection, f"/vote/{round.id}"
        self.cookies = {f"pf_agent_{round.id}": token}
        self.page = ""

    async def go(self, path: str, form: dict[str, object] | None = None) -> None:
        csrf = re.findall(r'name="csrf" value="(\w+)"', self.page)[:1]
        content = (
            urlencode({"csrf": csrf, **form}, doseq=True).encode() if form is not None else b""
        )
        head = (
            f"{'GET' if form is None else 'POST'} {path} HTTP/1.1\r\nAccept-Language: de\r\n"
            f"Cookie: {'; '.join(map('='.join, self.cookies.items()))}\r\n"
            "Content-Type: application/x-www-form-urlencoded\r\n"
        )
        headers, body = await self.connection.exchange(head, content)
        self.cookies.update(re.findall(r'set-cookie: (\w+)="?(\w*)', headers))
        if location := re.search(r"location: (\S+)", headers):
            await self.go(location[1])
        elif body and not path.startswith("/pictures/"):
            self.page = body.decode()

    async def fetch_pictures(self, size: str) -> None:
        for path in set(re.findall(rf"/pictures/\w+/{size}\.webp", self.page)):
            await self.go(path)

    async def begin(self) -> None:
        await self.go(self.home)
        await self.go(f"{self.home}/start", {})
        await self.fetch_pictures("small")
        keys = re.findall(r'type="checkbox" name="key" value="(\w+)"', self.page)[:FAVOURITES]
        for count in range(1, len(keys) + 1):
            await self.go(f"{self.home}/favourites", {"key": keys[:count], "stay": 1})
        await self.go(f"{self.home}/favourites", {"key": keys, "done": 1})

    async def answer_all(self, *, scripted: bool = True, with_pictures: bool = False) -> None:
        form: dict[str, object] = {"answer": 0.7, "at_once": 1} if scripted else {"answer": 0.7}
        while action := re.search(r'action="(\S+)" data-answer', self.page):
            if with_pictures:
                await self.fetch_pictures("medium")
            await self.go(action[1], form)


def illustrated_town(server: Server) -> Round:
    settings = {"selection": "equal_shares", "favourites": FAVOURITES, "scale": "five"}
    round = Round(server, budget=5_000_000, currency="EUR", **settings)
    keys = [f"p{index:03}" for index in range(PROJECTS)]
    shared = {"description": _DESCRIPTION, "category": "Parks", "address": "Mill Lane"}
    projects = [{"key": key, "title": f"Project {key}", "cost": 90_000, **shared} for key in keys]
    round.post("/projects", json=projects)
    for index, key in enumerate(keys):
        pixels = random.Random(index).randbytes(40 * 30 * 3)
        Image.frombytes("RGB", (40, 30), pixels).resize((640, 480)).save(file := BytesIO(), "JPEG")
        round.put(f"/projects/{key}/image", content=file.getvalue())
    round.post("/open")
    return round


def processor_seconds(pid: int) -> float:
    """Of a process and its workers, on Linux. A database server's own time is not in it."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    workers = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    own = (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
    return own + sum(processor_seconds(int(worker)) for worker in workers)


def _measure(
    round: Round, tokens: Sequence[str], vote: Callable[[Connection, str], Awaitable[None]]
) -> tuple[float, Timings]:
    """The server's processor seconds."""
    pid = round.server.process.pid
    before = processor_seconds(pid)
    timings = uvloop.run(share(round.server.port, CLIENTS, tokens, vote))
    if timings.errors:
        raise RuntimeError("A request was refused.")
    return processor_seconds(pid) - before, timings


def question_cost(round: Round, way: str) -> float:
    """Processor milliseconds for one question, from fetching the first to answering the last."""

    async def seat(connection: Connection, token: str) -> None:
        await connection.queue(token)

    async def vote(connection: Connection, token: str) -> None:
        if way == "api":
            for comparison in await connection.queue(token):
                await connection.answer(token, comparison["id"])
        else:
            browser = Browser(connection, round, token)
            await browser.go(f"{browser.home}?ready=1")
            await browser.answer_all(scripted=way == "script")

    tokens = round.invite(VOTERS)
    _measure(round, tokens, seat)
    before = round.responses()
    seconds, _ = _measure(round, tokens, vote)
    return 1000 * seconds / (round.responses() - before)


def whole_ballots(round: Round) -> None:
    async def vote(connection: Connection, token: str) -> None:
        browser = Browser(connection, round, token)
        await browser.begin()
        await browser.answer_all(with_pictures=True)

    tokens, start = round.invite(VOTERS), time.perf_counter()
    seconds, timings = _measure(round, tokens, vote)
    print(
        f"  whole page ballots: {VOTERS / (time.perf_counter() - start):.1f} a second, each "
        f"{len(timings.seconds) / VOTERS:.0f} requests and {1000 * seconds / VOTERS:.0f} ms of "
        f"processor time; p99 of a request {timings.percentile(99):.2f} s"
    )


def pages(server: Server) -> bool:
    round = illustrated_town(server)
    # This also warms the server up.
    whole_ballots(round)
    scripted, bare = [], []
    for _ in range(TURNS):
        api, script, plain = (question_cost(round, way) for way in ("api", "script", "plain"))
        print(f"  ms a question: API {api:.2f}, pages {script:.2f}, without script {plain:.2f}")
        scripted.append(script / api)
        bare.append(plain / api)
    print(f"  pages without script ÷ API: {statistics.median(bare):.2f}")
    return verdict("processor time of a question, pages ÷ API", statistics.median(scripted), 2)
