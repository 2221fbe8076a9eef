"""Parameters that several endpoints share.

Those that do no I/O are `async`, which spares each request a trip to the thread pool.
"""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request
from fastapi.security import HTTPBearer

from app.http.context import authorization_of, base_url_of, runtime_of
from app.services.access import roles
from app.services.inputs.fields import MAX_ID, OptionalWhy
from app.services.inputs.paging import Paging
from app.services.runtime import Runtime
from pairfund import limits


class _Token(HTTPBearer):
    async def __call__(self, request: Request) -> roles.Bearer:  # type: ignore[override]
        return authorization_of(request)


class _RequiredToken(HTTPBearer):
    async def __call__(self, request: Request) -> roles.Bearer:  # type: ignore[override]
        bearer = authorization_of(request)
        if not bearer.token:
            raise roles.missing_token()
        if request.scope["query_string"] and (round := request.query_params.get("round")):
            # Any text that is no id names no round, and need not reach the database.
            return replace(bearer, round=round if round.isascii() and round.isalnum() else "-")
        return bearer


async def _round_id(
    request: Request, id: Annotated[str, Path(description="The round's or the election's id.")]
) -> str:
    """Return the id in the path, or "" if it is of the wrong kind.

    An election's id names nothing under /rounds, and a round's nothing under /elections.
    """
    of_election = "/elections/" in request.scope["route"].path
    return id if roles.is_election_id(id) == of_election else ""


async def _runtime(request: Request) -> Runtime:
    return runtime_of(request)


async def _base_url(request: Request) -> str:
    return base_url_of(request)


async def _paging(
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SIZE)] = limits.PAGE_SIZE,
    cursor: str | None = None,
) -> Paging:
    return Paging(limit, cursor)


async def _reason(why: OptionalWhy | None = None) -> str | None:
    return why.reason if why else None


async def _file(request: Request) -> bytes:
    return await request.body()


Services = Annotated[Runtime, Depends(_runtime)]
BaseUrl = Annotated[str, Depends(_base_url)]
Paged = Annotated[Paging, Depends(_paging)]
Reason = Annotated[str | None, Depends(_reason)]
File = Annotated[bytes, Depends(_file)]
Token = Annotated[roles.Bearer, Depends(_RequiredToken(scheme_name="token"))]
OptionalToken = Annotated[roles.Bearer, Depends(_Token(scheme_name="token"))]
RoundId = Annotated[str, Depends(_round_id)]
Id = Annotated[int, Path(ge=0, le=MAX_ID)]


def _admin(runtime: Services, bearer: Token) -> roles.Admin:
    return roles.admin(runtime, bearer)


def _organizer(runtime: Services, bearer: Token, id: RoundId) -> roles.Organizer:
    return roles.organizer(runtime, bearer, id)


def _viewer(runtime: Services, bearer: OptionalToken, id: RoundId) -> roles.Viewer:
    return roles.viewer(runtime, bearer, id)


def _reader(runtime: Services, bearer: OptionalToken, id: RoundId) -> roles.Reader:
    return roles.reader(runtime, bearer, id)


Admin = Annotated[roles.Admin, Depends(_admin)]
Organizer = Annotated[roles.Organizer, Depends(_organizer)]
Viewer = Annotated[roles.Viewer, Depends(_viewer)]
Reader = Annotated[roles.Reader, Depends(_reader)]

FILE_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "The file's raw bytes. Its format is read from its content.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


def _viewer_or_organizer(runtime: Services, bearer: OptionalToken, id: RoundId) -> roles.Viewer:
    """Admit whoever may read the result. An organizer stays one, and so sees more."""
    viewer = roles.viewer(runtime, bearer, id)
    return roles.if_organizer(runtime, bearer, id) or viewer


ViewerOrOrganizer = Annotated[roles.Viewer, Depends(_viewer_or_organizer)]
