"""Real servers and real databases for tests and benchmarks."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

import httpx
import psycopg
from sqlalchemy import make_url

ADMIN_TOKEN = "an-admin-token-for-tests-only"
BACKENDS = ["sqlite", *(["postgresql"] if os.environ.get("PAIRFUND_TEST_POSTGRES_URL") else [])]
PAIRFUND = str(Path(sys.executable).with_name("pairfund"))


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def empty_database(backend: str, folder: Path, template: str = "template1") -> Iterator[str]:
    """The URL of a new database. PostgreSQL's is made beside PAIRFUND_TEST_POSTGRES_URL."""
    if backend == "sqlite":
        yield f"sqlite:///{folder / 'pairfund.db'}"
        return
    url = make_url(os.environ["PAIRFUND_TEST_POSTGRES_URL"]).set(drivername="postgresql")
    name = f"pairfund_test_{secrets.token_hex(6)}"
    with psycopg.connect(url.render_as_string(hide_password=False), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def bytes_on_disk(folder: Path, pattern: str = "*") -> bytes:
    """The contents of the files that match, one after another.

    Another process reads them, because closing a file drops every lock that this process's SQLite
    connections hold on it.
    """
    files = [file for file in folder.glob(pattern) if file.is_file()]
    assert files, f"Nothing matches {pattern}."
    return subprocess.run(["cat", *files], capture_output=True, check=True).stdout


def environment(database_url: str, **settings: object) -> dict[str, str]:
    """This process's environment with only the given PAIRFUND_ settings; None leaves one unset."""
    settings = {"database_url": database_url, "admin_token": ADMIN_TOKEN} | settings
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("PAIRFUND_")}
    return inherited | {
        f"PAIRFUND_{name.upper()}": str(value)
        for name, value in settings.items()
        if value is not None
    }


class Server:
    """`pairfund serve` on loopback, as a context manager. It can be stopped and started again."""

    def __init__(
        self,
        database_url: str,
        folder: Path,
        *,
        workers: int = 1,
        command: Sequence[str] = ("serve",),
        **settings: object,
    ) -> None:
        self.database_url, self.folder, self.port = database_url, folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / f"server-{self.port}.log"
        self.environment = environment(database_url, **settings)
        self.command = [PAIRFUND, *command, "--port", str(self.port)]
        if workers > 1:
            self.command += ["--workers", str(workers)]
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False, verify=False)

    def launch(self) -> None:
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if self.http.get("/healthz").status_code == 200:
                    return
            time.sleep(0.05)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def start(self) -> None:
        self.launch()
        self.wait_until_ready()

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(40)
        finally:
            self.kill()

    def kill(self) -> None:
        """SIGKILL the server and its workers."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self.http.close()
