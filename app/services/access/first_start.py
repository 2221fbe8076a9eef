"""Getting an installation ready to serve, and telling its operator how to get in."""

import logging
import multiprocessing
import time

from sqlalchemy import select

from app.db.database import WAIT_SECONDS
from app.db.locks import lock_installation
from app.db.tables import credentials
from app.services import tokens
from app.services.access.roles import STRONG_TOKEN_LENGTH
from app.services.runtime import Runtime
from pairfund.errors import Unavailable


def prepare(runtime: Runtime) -> None:
    """Migrate, and make the admin token if there is none. One worker of several shows it."""
    runtime.migrate()
    if configured := runtime.settings.admin_token:
        if len(configured) < STRONG_TOKEN_LENGTH:
            logging.getLogger("pairfund").warning("PAIRFUND_ADMIN_TOKEN is short enough to guess")
        # A token that this setting replaced must not come back if the setting is ever missing.
        with runtime.db.write() as connection:
            tokens.revoke(connection, "admin")
            tokens.revoke(connection, "console")
        return
    with runtime.db.write() as connection:
        lock_installation(connection)
        if connection.scalar(select(credentials.c.kind).where(credentials.c.kind == "admin")):
            return
        token = tokens.replace_token(connection, "admin")
    print(f"Admin token (shown once; keep it safe): {token}", flush=True)


def prepare_worker(runtime: Runtime) -> None:
    """Prepare, and wait out a short outage if this is one of several workers.

    If it failed to start, uvicorn would stop the others too.
    """
    deadline = time.monotonic() + (WAIT_SECONDS if multiprocessing.parent_process() else 0)
    while True:
        try:
            return prepare(runtime)
        except Unavailable as error:
            if time.monotonic() >= deadline:
                raise
            logging.getLogger("pairfund").warning("waiting for the database: %s", error)
            time.sleep(error.retry_after)


def console_link(runtime: Runtime, base_url: str) -> str:
    """Make a day's sign-in link for whoever started the server.

    An operator who set the token knows it, and their console may be a log: they get no secret.
    """
    if runtime.settings.admin_token:
        return f"{base_url}/signin"
    token = tokens.new_token()
    with runtime.db.write() as connection:
        connection.execute(credentials.insert(), tokens.credential(token, "console"))
    return tokens.sign_in_link(base_url, token)
