"""The real application in the tests' own process, where it shares their clock and their patches."""

import asyncio
import logging
import socket
import threading
from collections import defaultdict
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import uvicorn
from alembic.script import ScriptDirectory
from sqlalchemy import event

from app import main
from app.db.database import Database
from app.db.migrate import migrate
from app.http.logs import JsonLines
from app.http.protocol import BoundedHeaders
from app.main import create_app
from app.services.job_runner import JobRunner
from app.settings import Settings
from tests.client import WHILE_WAITING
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
        _spare_work(self.app.state.runtime.db)
        self.transport = _DirectTransport(self.app, self._uvicorn.loop)
        self.http = httpx.Client(base_url=self.url, transport=self.transport, trust_env=False)
        self._log_file = self.log.open("a", encoding="utf-8", buffering=1)
        _LOG_FILES.append(self._log_file)
        return self

    def __exit__(self, *_):
        self._uvicorn.stop()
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


_read_migrations, _MIGRATIONS = ScriptDirectory.from_config, {}


def _migrations_in(config):
    """Read each folder of migrations once, and not for every server that starts."""
    folder = config.get_main_option("script_location")
    if folder not in _MIGRATIONS:
        _MIGRATIONS[folder] = _read_migrations(config)
    return _MIGRATIONS[folder]


ScriptDirectory.from_config = _migrations_in


class _PromptJobRunner(JobRunner):
    """Also looks for due jobs whenever `eventually` waits, and not only at its next poll."""

    def __enter__(self):
        WHILE_WAITING.add(self._changed.set)
        return super().__enter__()

    def __exit__(self, *error):
        WHILE_WAITING.remove(self._changed.set)
        super().__exit__(*error)


main.JobRunner = _PromptJobRunner


def _spare_work(database):
    """Share compiled SQL with earlier servers. Only a killed machine would need SQLite's fsync."""
    engine = database.engine
    engine.update_execution_options(compiled_cache=_COMPILED[engine.name])
    if database.is_sqlite:
        event.listen(engine, "checkout", _without_fsync)


def _without_fsync(driver, record, _):
    if not record.info.get("without_fsync"):
        driver.execute("PRAGMA synchronous = OFF")
        record.info["without_fsync"] = True


class _CompiledStatements(dict):
    """SQLAlchemy's keys start with the engine's own dialect object, which this leaves out."""

    def get(self, key):
        return super().get(key[1:])

    def __setitem__(self, key, compiled):
        super().__setitem__(key[1:], compiled)


_COMPILED = defaultdict(_CompiledStatements)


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
        self.startup_ended, self._stopping = threading.Event(), asyncio.Event()

    def stop(self):
        self.loop.call_soon_threadsafe(self._stopping.set)

    async def main_loop(self):
        """Wait to be stopped. uvicorn's own loop would wake ten times a second to look."""
        while not self._stopping.is_set():
            # This sets the Date header.
            await self.on_tick(0)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), 1)

    async def shutdown(self, sockets=None):
        """Skip the pause that uvicorn gives its connections, if there are none."""
        if self.server_state.connections or self.server_state.tasks:
            return await super().shutdown(sockets)
        for server in self.servers:
            server.close()
        await self.lifespan.shutdown()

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
