"""Whole ballots through the pages."""

import random
import re
import time
from io import BytesIO
from urllib.parse import urlencode

import uvloop
from PIL import Image

from benchmarks.town import PROJECTS, Round
from benchmarks.traffic import Connection, share
from pairfund.core.methods.cyclic import DEFAULT_QUESTIONS
from tests.servers import Server

VOTERS = 16
CLIENTS = 8
FAVOURITES = 5

_DESCRIPTION = "Residents asked for this at the **spring** meeting, and again in autumn.\n\n" * 8


class Browser:
    """A voter who sends the pages' forms and follows redirects."""

    def __init__(self, connection: Connection, round: Round) -> None:
        self.connection, self.home = connection, f"/vote/{round.id}"
        self.cookies: dict[str, str] = {}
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

    async def begin(self, token: str) -> None:
        await self.go(f"/v/{token}")
        await self.go(f"{self.home}/start", {})
        await self.fetch_pictures("small")
        keys = re.findall(r'type="checkbox" name="key" value="(\w+)"', self.page)[:FAVOURITES]
        for count, key in enumerate(keys, 1):
            tick = {"key": key, "marks": "\n".join(keys[:count]), "stay": 1}
            await self.go(f"{self.home}/favourites", tick)
        await self.go(f"{self.home}/favourites", {"key": keys, "shown.key": keys, "done": 1})

    async def answer_all(self) -> None:
        while action := re.search(r'action="(\S+)" data-answer', self.page):
            await self.fetch_pictures("medium")
            await self.go(action[1], {"answer": 0.7, "shown.answer": "", "at_once": 1})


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


def page_ballot_rate(round: Round) -> float:
    """Measure whole ballots a second, from the link to the last page, pictures included."""

    async def vote(connection: Connection, token: str) -> None:
        browser = Browser(connection, round)
        await browser.begin(token)
        await browser.answer_all()

    tokens, before, start = round.invite(VOTERS), round.responses(), time.perf_counter()
    errors = uvloop.run(share(round.server.port, CLIENTS, tokens, vote)).errors
    seconds = time.perf_counter() - start
    if errors or round.responses() != before + VOTERS * DEFAULT_QUESTIONS:
        raise RuntimeError("A request was refused, or a ballot is not complete.")
    return VOTERS / seconds
