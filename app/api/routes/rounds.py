from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Query, Response

from app.api.parameters import (
    Admin,
    BaseUrl,
    OptionalToken,
    Organizer,
    Paged,
    Reader,
    Reason,
    RoundId,
    Services,
    Token,
)
from app.api.routing import api_router
from app.services.access import roles
from app.services.access.schemas import AdminToken
from app.services.inputs.fields import Page
from app.services.rounds import configuration, copying, deletion, history, public_view, steps
from app.services.rounds.public_view import PublicRound
from app.services.rounds.schemas import (
    Action,
    Advance,
    ChangedRound,
    CreatedRound,
    NewRound,
    OrganizerToken,
    Round,
    RoundChange,
    RoundCopy,
    RoundSettings,
)
from pairfund.errors import Forbidden

router = api_router("rounds")


def _creator(runtime: Services, bearer: Token) -> roles.Bearer:
    """Refuse, before the body is checked, a token that could create no round at all."""
    identity = roles.identify(runtime, bearer)
    if not (identity.role == "organizer" and roles.is_election_id(identity.round or "")):
        roles.admin(runtime, bearer)
    return bearer


@router.post("/rounds", status_code=201)
def create_round(
    runtime: Services,
    bearer: Annotated[roles.Bearer, Depends(_creator)],
    new: NewRound,
    base_url: BaseUrl,
) -> CreatedRound:
    """Create a draft, and get its organizer token. Give either `select` or `budget`.

    It needs the admin token. With `election`, that election's organizer token will do.
    """
    if new.election is None:
        return configuration.create_round(runtime, roles.admin(runtime, bearer), new, base_url)
    named = new.election if roles.is_election_id(new.election) else ""
    return configuration.add_round(runtime, roles.organizer(runtime, bearer, named), new, base_url)


@router.get("/rounds")
def list_rounds(runtime: Services, admin: Admin, paging: Paged) -> Page[RoundSettings]:
    """List all rounds, oldest first."""
    return configuration.list_rounds(runtime, admin, paging)


@router.get("/rounds/{id}", response_model=Round)
def get_round(runtime: Services, bearer: OptionalToken, id: RoundId) -> Round | Response:
    """Get a round's settings, state and progress.

    Without a token, this answers as `GET /rounds/{id}/public` does.
    """
    if bearer.token:
        return configuration.get_round(runtime, roles.organizer(runtime, bearer, id))
    public = public_view.get_public_round(runtime, roles.reader(runtime, bearer, id))
    return Response(public.model_dump_json(), media_type="application/json")


@router.get("/rounds/{id}/public")
def get_public_round(runtime: Services, reader: Reader) -> PublicRound:
    """Get a round's title, dates and state. A listed round needs no token."""
    return public_view.get_public_round(runtime, reader)


@router.patch("/rounds/{id}")
def change_round(runtime: Services, organizer: Organizer, change: RoundChange) -> ChangedRound:
    """Change only the settings that are sent. Opening freezes all that bears on the count."""
    return configuration.change_round(runtime, organizer, change)


@router.delete("/rounds/{id}", status_code=204)
def delete_round(
    runtime: Services,
    organizer: Organizer,
    bearer: Token,
    confirm: Annotated[str | None, Query(description="The round's id, once it has opened.")] = None,
) -> None:
    """Delete a round for good, with its projects, people, answers, result and log.

    An organizer may delete a draft. Any other round needs the admin token and `confirm`.
    """
    admin = None
    with suppress(Forbidden):
        admin = roles.admin(runtime, bearer)
    deletion.delete_round(runtime, organizer, admin, confirm)


@router.post("/rounds/{id}/copy", status_code=201)
def copy_round(
    runtime: Services,
    admin: Admin,
    source: Organizer,
    base_url: BaseUrl,
    copy: RoundCopy | None = None,
) -> CreatedRound:
    """Copy a round into a new draft, without its agents, answers, tokens, dates or seed."""
    return copying.copy_round(runtime, admin, source, copy or RoundCopy(), base_url)


@router.post("/rounds/{id}/open")
def open_round(runtime: Services, organizer: Organizer, reason: Reason) -> Round:
    """Freeze the rules and projects, and start asking."""
    return steps.open_round(runtime, organizer, reason)


@router.post("/rounds/{id}/advance")
def advance_round(runtime: Services, organizer: Organizer, advance: Advance | None = None) -> Round:
    """Finish the open stage without waiting for its quorum."""
    return steps.finish_stage(runtime, organizer, advance or Advance())


@router.post("/rounds/{id}/close")
def close_round(runtime: Services, organizer: Organizer, reason: Reason) -> Round:
    """Stop the voting and freeze the result."""
    return steps.close_round(runtime, organizer, reason)


@router.get("/rounds/{id}/log")
def list_actions(runtime: Services, organizer: Organizer, paging: Paged) -> Page[Action]:
    """List what was done to the round, by whom and why."""
    return history.list_actions(runtime, organizer, paging)


@router.post("/rounds/{id}/organizer-token")
def rotate_organizer_token(
    runtime: Services, organizer: Organizer, base_url: BaseUrl, reason: Reason
) -> OrganizerToken:
    """Replace the organizer token. The old one stops working at once."""
    return configuration.rotate_organizer_token(runtime, organizer, reason, base_url)


@router.post("/admin/token")
def rotate_admin_token(runtime: Services, admin: Admin) -> AdminToken:
    """Replace a generated admin token. The old one stops working at once."""
    return AdminToken(admin_token=roles.rotate_admin_token(runtime, admin))
