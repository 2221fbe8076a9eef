"""Running uvicorn. What can go wrong at the start is found here first, and told in one line."""

import multiprocessing
import os
import signal
import socket
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from multiprocessing.process import BaseProcess

import uvicorn
from starlette.types import ASGIApp

from app.http.logs import configure_logs
from app.http.protocol import BoundedHeaders
from app.services.access import first_start
from app.services.runtime import Runtime
from app.settings import load_settings
from pairfund.errors import InvalidInput

SHUTDOWN_SECONDS = 25
# Longer than a load balancer's usual 60, or it would send requests down a closing connection.
KEEP_ALIVE_SECONDS = 75


def run_server(
    host: str, port: int, workers: int, before: Callable[[Runtime, str], None] | None = None
) -> None:
    """Prepare the database, and serve until stopped.

    `before` runs once the database is ready, and is given the base URL.
    """
    settings = load_settings()
    _require_free(host, port)
    base_url = settings.base_url or _local_url(host, port)
    with closing(Runtime(settings)) as runtime:
        first_start.prepare(runtime)
        if before:
            before(runtime, base_url)
        print(f"Pairfund is starting at {base_url}")
        print(f"Organizers sign in at {first_start.console_link(runtime, base_url)}", flush=True)
    with ExitStack() as stack:
        if workers > 1 and "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="pairfund-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        configure_logs()
        uvicorn.run(
            "app.cli.server:worker_app",
            factory=True,
            http=BoundedHeaders,
            ws="none",
            host=host,
            port=port,
            workers=workers,
            log_config=None,
            access_log=False,
            server_header=False,
            # uvicorn would trust loopback. The application trusts PAIRFUND_TRUSTED_PROXIES alone.
            proxy_headers=False,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=SHUTDOWN_SECONDS,
            # A worker that is importing or counting on a busy machine is slow to answer a ping.
            timeout_worker_healthcheck=60,
        )


def worker_app() -> ASGIApp:
    """Imported here, because metrics must not be set up before their folder is known."""
    from app.main import app

    configure_logs()
    if supervisor := multiprocessing.parent_process():
        threading.Thread(target=_stop_after, args=[supervisor], daemon=True).start()
    return app


def _stop_after(supervisor: BaseProcess) -> None:
    """Stop this worker once its supervisor has gone.

    The workers of a killed supervisor would otherwise keep the port, and block a restart.
    """
    supervisor.join()
    signal.raise_signal(signal.SIGTERM)


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        message = "Cannot listen on --host {host} --port {port}: {cause}."
        raise InvalidInput("cannot_listen", message, host=host, port=port, cause=cause) from None


def _local_url(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
