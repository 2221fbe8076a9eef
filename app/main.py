"""Builds the application. `uvicorn app.main:app` serves it."""

from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import Route
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from app import api
from app.api.openapi import DESCRIPTION, Application
from app.api.retries import REPLAYED_HEADER
from app.api.routes import voting
from app.api.unknown_parameters import NOTE_HEADER
from app.http.guards import Guards
from app.http.logs import configure_logs
from app.http.metrics import Observer
from app.http.mounting import Mounting
from app.http.problems import handle_errors
from app.http.route_index import RouteIndex
from app.http.routers import routers_in
from app.services import idempotency, webhooks
from app.services.access import first_start
from app.services.erasing.mail import erase_when_sent
from app.services.job_runner import Handler, JobRunner
from app.services.jobs import Kind
from app.services.lifecycle import advancing, waves
from app.services.mail import mailings, sender
from app.services.runtime import Runtime
from app.settings import Settings, load_settings
from app.web import letters, organizer, public, site, voter

__all__ = ["app", "create_app"]


def create_app(settings: Settings | None = None) -> FastAPI:
    """Build the application. It does not touch the database until it starts."""
    settings = settings or load_settings()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        configure_logs()
        runtime = app.state.runtime = Runtime(settings)
        try:
            first_start.prepare_worker(runtime)
            with (
                JobRunner(runtime, _job_handlers(settings)),
                ThreadPoolExecutor(settings.database_connections) as app.state.voter_pool,
            ):
                yield
        finally:
            runtime.close()

    app = Application(
        title="Pairfund",
        version=version("pairfund"),
        description=DESCRIPTION,
        lifespan=lifespan,
        # These pages load scripts from another site, so /docs is a page of our own.
        docs_url=None,
        redoc_url=None,
        # Spans would carry paths, and a link's path holds its token.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.compose = letters.compose
    # Routes are tried in order, so the busiest come first.
    others = [router for router in routers_in(api) if router is not voting.router]
    pages = [*routers_in(public), *routers_in(organizer)]
    routers = [voting.router, *routers_in(voter), *others, *pages]
    # Each route is complete. `include_router` would build it again, and match it twice a request.
    routes = [route for router in routers for route in router.routes]
    app.router.routes += routes
    app.router.middleware_stack = RouteIndex(app.router)
    handle_errors(app, site.error_response)
    app.add_middleware(Guards)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=[origin.strip() for origin in settings.cors_origins.split(",")],
            allow_methods=["*"],
            allow_headers=["Authorization", "Content-Type", "If-None-Match", idempotency.HEADER],
            expose_headers=["ETag", "Retry-After", REPLAYED_HEADER, NOTE_HEADER],
        )
    app.add_middleware(Observer, log_requests=settings.log_requests)
    paths = [route.path for route in routes if isinstance(route, Route)]
    app.add_middleware(Mounting, base_url=settings.base_url, routes=paths)
    if settings.trusted_proxies:
        app.add_middleware(ProxyHeadersMiddleware, trusted_hosts=settings.trusted_proxies)
    return app


def _job_handlers(settings: Settings) -> dict[Kind, Handler]:
    handlers: dict[Kind, Handler] = {
        "advance": advancing.advance_on_time,
        "wave": waves.plan_wave,
        "expire_keys": idempotency.expire,
        "erase_mail": erase_when_sent,
    }
    if settings.webhook_url and settings.webhook_secret:
        url, secret = settings.webhook_url, settings.webhook_secret
        handlers["webhook"] = partial(
            webhooks.deliver, url.get_secret_value(), secret.get_secret_value()
        )
    if settings.smtp_url:
        handlers["mailing"] = mailings.queue_portion
        handlers["send_mail"] = partial(sender.send_due_mail, letters.compose)
    return handlers


app = create_app()
