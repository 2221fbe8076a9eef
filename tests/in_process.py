"""The real application in the tests' own process, where it shares their clock and their patches."""

import asyncio
import logging
import socket
import threading
from contextlib import closing
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import uvicorn

from app.db.database import Database
from app.db.migrate import migrate
from app.http.logs import JsonLines
from app.http.protocol import BoundedHeaders
from app.main import create_app
from app.settings import Settings
from tests.servers import ADMIN_TOKEN

_LOG_FILES, _LOGGING = [], threading.Lock()
# Giving every setting keeps the developer's own PAIRFUND_ variables out.
_DEFAULTS = {name: field.default for name, field in Settings.model_fields.items()}


class InProcessServer:
    """Runs the application in a thread, as a context manager with the attributes of a `Server`.

    `http` and `transport` call the application directly, from any thread. A browser or another
    program reaches it at `url`. `log` is a file of what this process logs while the server runs.
    """

    def __init__(self, database_url: str, folder: Path, **settings: object) -> None:
        self.database_url, self.folder = database_url, folder
        self.settings = {"database_url": database_url, "admin_token": ADMIN_TOKEN} | settings
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / f"server-{self.port}.log"

    def __enter__(self):
        _start_from_migrated_copy(self.database_url)
        self.app = create_app(Settings(**_DEFAULTS | self.settings))
        self._uvicorn = _Uvicorn(self.app)
        self._thread = threading.Thread(
            target=self._uvicorn.run, args=([self._listener],), daemon=True
        )
        self._thread.start()
        self._uvicorn.startup_ended.wait()
        if not self._uvicorn.started:
            self._listener.close()
            raise RuntimeError("The server did not start. The cause is on standard error.")
        self.transport = _DirectTransport(self.app, self._uvicorn.loop)
        self.http = httpx.Client(base_url=self.url, transport=self.transport, trust_env=False)
        self._log_file = self.log.open("a", encoding="utf-8", buffering=1)
        _LOG_FILES.append(self._log_file)
        return self

    def __exit__(self, *_):
        self._uvicorn.should_exit = True
        self._thread.join()
        with _LOGGING:
            _LOG_FILES.remove(self._log_file)
        self._log_file.close()


def _log_to_files(record):
    """Write a record to each running server's log. Only warnings go on to standard error."""
    line = JsonLines().format(record) + "\n"
    with _LOGGING:
        for file in _LOG_FILES:
            file.write(line)
    return record.levelno >= logging.WARNING


for _name in ("pairfund", "uvicorn.error"):
    # As a filter, because the next application to start replaces the handlers.
    logging.getLogger(_name).addFilter(_log_to_files)


def _start_from_migrated_copy(database_url):
    """Spare a new SQLite file the migrations, which take longer than most tests."""
    file = Path(database_url.removeprefix("sqlite:///"))
    if database_url.startswith("sqlite:///") and not file.exists():
        file.write_bytes(_migrated_sqlite())


@cache
def _migrated_sqlite():
    with TemporaryDirectory() as folder:
        file = Path(folder, "migrated.db")
        with closing(Database(f"sqlite:///{file}")) as database:
            migrate(database)
        return file.read_bytes()


class _Uvicorn(uvicorn.Server):
    def __init__(self, app):
        config = uvicorn.Config(
            app,
            http=BoundedHeaders,
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=25,
        )
        super().__init__(config)
        self.startup_ended = threading.Event()

    async def startup(self, sockets=None):
        self.loop = asyncio.get_running_loop()
        try:
            await super().startup(sockets)
        finally:
            self.startup_ended.set()


class _DirectTransport(httpx.BaseTransport):
    """Runs each request on the application's event loop. A crash is logged and answered as 500."""

    def __init__(self, app, loop):
        async def logging_crashes(scope, receive, send):
            try:
                await app(scope, receive, send)
            except Exception:
                logging.getLogger("uvicorn.error").exception("Exception in ASGI application")
                raise

        self._asgi = httpx.ASGITransport(logging_crashes, raise_app_exceptions=False)
        self._loop = loop

    def handle_request(self, request):
        request.read()
        return asyncio.run_coroutine_threadsafe(self._respond(request), self._loop).result(120)

    async def _respond(self, request):
        response = await self._asgi.handle_async_request(request)
        body = httpx.ByteStream(b"".join([part async for part in response.stream]))
        return httpx.Response(response.status_code, headers=response.headers, stream=body)
