"""What a request brings with it."""

import asyncio
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from app.http.mounting import root_of
from app.services.access.roles import Bearer
from app.services.exporting.exports import Download
from app.services.results.documents import Document
from app.services.runtime import Runtime

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


def runtime_of(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


async def in_voter_pool(
    request: Request, use_case: Callable[[Runtime, *Arguments], T], *arguments: *Arguments
) -> T:
    """Run one of the busiest use cases on threads of their own, one for each connection.

    They are served in order of arrival. FastAPI's forty threads would scramble for connections
    and the interpreter, and an organizer would queue behind every voter.
    """
    pool, runtime = request.app.state.voter_pool, runtime_of(request)
    return await asyncio.get_running_loop().run_in_executor(pool, use_case, runtime, *arguments)


def bearer_of(request: Request, token: str | None) -> Bearer:
    return Bearer(token, request.client.host if request.client else "")


def authorization_of(request: Request) -> Bearer:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return bearer_of(request, token.strip() if scheme.lower() == "bearer" else None)


def base_url_of(request: Request) -> str:
    address = urlsplit(runtime_of(request).settings.base_url or str(request.base_url))
    return f"{address.scheme}://{address.netloc}{root_of(request.scope)}"


def download_response(download: Download) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{download.name}"'}
    return StreamingResponse(download.parts, media_type=download.media_type, headers=headers)


def document_response(request: Request, document: Document) -> Response:
    if document.etag is None:
        return Response(b"".join(document.parts), media_type="application/json")
    # Caches must ask each time, because an organizer can make a result private again.
    headers = {"ETag": document.etag, "Cache-Control": "private, no-cache"}
    held = request.headers.get("if-none-match", "").split(",")
    if {tag.strip().removeprefix("W/") for tag in held} & {document.etag, "*"}:
        return Response(status_code=304, headers=headers)
    return StreamingResponse(document.parts, media_type="application/json", headers=headers)
