from typing import Literal

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel

from app.api.parameters import Services, Token
from app.api.routing import errors
from app.http.metrics import exposition
from app.services.access import roles

router = APIRouter(tags=["operations"], generate_unique_id_function=lambda route: route.name)


class Health(BaseModel):
    status: Literal["ready"]


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", responses=errors(503))
def get_health(runtime: Services) -> Health:
    """Check that this worker can use its database. It needs no token."""
    runtime.check()
    return Health(status="ready")


@router.get("/metrics", response_class=PlainTextResponse, responses=errors(401, 403, 429, 503))
def get_metrics(runtime: Services, bearer: Token) -> PlainTextResponse:
    """Get the metrics for Prometheus, with the metrics token or the admin token."""
    roles.monitor(runtime, bearer)
    return PlainTextResponse(exposition(), media_type=CONTENT_TYPE_LATEST)
