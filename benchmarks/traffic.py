"""Bounded HTTP load on loopback, from a client light enough not to be the bottleneck."""

import asyncio
import json
import re
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import uvloop

T = TypeVar("T")

_TIMEOUT = 120


@dataclass
class Timings:
    seconds: list[float] = field(default_factory=list)
    errors: int = 0

    def percentile(self, percent: float) -> float:
        return float(np.percentile(self.seconds, percent))


class Connection:
    """One kept-alive connection. It times each request into `timings`."""

    def __init__(self, port: int, timings: Timings) -> None:
        self.port, self.timings = port, timings

    async def __aenter__(self) -> "Connection":
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", self.port)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._writer.close()

    async def exchange(self, head: str, content: bytes) -> tuple[str, bytes]:
        """`head` is the first line and the headers. It gives the reply's head and body."""
        head += f"Host: 127.0.0.1\r\nContent-Length: {len(content)}\r\n\r\n"
        start = time.perf_counter()
        self._writer.write(head.encode() + content)
        async with asyncio.timeout(_TIMEOUT):
            headers = (await self._reader.readuntil(b"\r\n\r\n")).decode()
            length = re.search(r"content-length: (\d+)", headers)
            body = await self._reader.readexactly(int(length[1])) if length else b""
        self.timings.seconds.append(time.perf_counter() - start)
        self.timings.errors += not headers.startswith(("HTTP/1.1 2", "HTTP/1.1 303"))
        return headers, body

    async def call(self, method: str, path: str, token: str, body: object = None) -> Any:
        head = (
            f"{method} /api/v1{path} HTTP/1.1\r\n"
            f"Authorization: Bearer {token}\r\nContent-Type: application/json\r\n"
        )
        _, answer = await self.exchange(head, b"" if body is None else json.dumps(body).encode())
        return json.loads(answer)

    async def queue(self, token: str) -> list[dict[str, Any]]:
        queue = await self.call("GET", "/me/queue", token)
        return list(queue.get("comparisons", ()))

    async def answer(self, token: str, comparison: int, probability: float = 0.7) -> None:
        await self.call("PUT", f"/me/judgments/{comparison}", token, {"probability": probability})


async def share(
    port: int, clients: int, jobs: Iterable[T], do: Callable[[Connection, T], Awaitable[object]]
) -> Timings:
    """Each client takes the next job as soon as it has finished one."""
    timings, remaining = Timings(), iter(jobs)

    async def client() -> None:
        async with Connection(port, timings) as connection:
            for job in remaining:
                await do(connection, job)

    await asyncio.gather(*(client() for _ in range(clients)))
    return timings


def fetch_queues(
    port: int, clients: int, tokens: Sequence[str]
) -> tuple[list[tuple[str, int]], Timings]:
    """The (token, comparison id) of everything due, with each agent's spread through the list."""
    due: list[tuple[int, str, int]] = []

    async def fetch(connection: Connection, token: str) -> None:
        queue = await connection.queue(token)
        due.extend((place, token, comparison["id"]) for place, comparison in enumerate(queue))

    timings = uvloop.run(share(port, clients, tokens, fetch))
    return [(token, comparison) for _, token, comparison in sorted(due)], timings


def send_answers(port: int, clients: int, due: Sequence[tuple[str, int]]) -> Timings:
    return uvloop.run(share(port, clients, due, lambda connection, job: connection.answer(*job)))
