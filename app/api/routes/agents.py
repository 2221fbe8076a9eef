from typing import Annotated

from fastapi import Query, Request

from app.api.parameters import (
    FILE_BODY,
    BaseUrl,
    File,
    Id,
    Organizer,
    Paged,
    Reason,
    Services,
    Token,
)
from app.api.routing import api_router
from app.http.context import bearer_of
from app.services.agents import (
    disqualifying,
    excusing,
    inviting,
    readers,
    removing,
    roster,
    ways_in,
)
from app.services.agents.schemas import (
    Agent,
    AgentChange,
    AgentFilter,
    Code,
    Conflict,
    CorrectedAgent,
    Erased,
    Invitation,
    Invitations,
    NewAgents,
    NewSession,
    OpenLink,
    ReadingLists,
    Reissue,
    Session,
)
from app.services.ballots.status import AgentStatus
from app.services.erasing import names
from app.services.files import batches, imports, judgment_import
from app.services.files.schemas import (
    AgentImport,
    AgentImportOptions,
    Batch,
    JudgmentImport,
    JudgmentImportOptions,
)
from app.services.inputs.fields import EmailText, ExternalId, Page, Why
from app.services.people import adding, corrections, host_sessions

router = api_router("agents")


@router.post("/rounds/{id}/agents", status_code=201)
def add_agents(
    runtime: Services, organizer: Organizer, new: NewAgents, base_url: BaseUrl
) -> Invitations:
    """Add voters, and get each one's token and link. These are shown only once."""
    return adding.add_agents(runtime, organizer, new, base_url)


@router.post("/rounds/{id}/agents/import", status_code=201, openapi_extra=FILE_BODY)
def import_agents(
    runtime: Services,
    organizer: Organizer,
    data: File,
    options: Annotated[AgentImportOptions, Query()],
    base_url: BaseUrl,
) -> AgentImport:
    """Load a roll. Loading it again updates the people who are known, by voter id or address."""
    return imports.import_agents(runtime, organizer, data, options, base_url)


@router.post("/rounds/{id}/judgments/import", status_code=201, openapi_extra=FILE_BODY)
def import_judgments(
    runtime: Services,
    organizer: Organizer,
    data: File,
    options: Annotated[JudgmentImportOptions, Query()],
) -> JudgmentImport:
    """Import paper ballots or another tool's export into an open round: every row, or none."""
    return judgment_import.import_judgments(runtime, organizer, data, options)


@router.get("/rounds/{id}/batches")
def list_batches(runtime: Services, organizer: Organizer, paging: Paged) -> Page[Batch]:
    """List the imports of judgments."""
    return batches.list_batches(runtime, organizer, paging)


@router.post("/rounds/{id}/batches/{batch}/void")
def void_batch(runtime: Services, organizer: Organizer, batch: Id, why: Why) -> Batch:
    """Void an import. Its answers no longer count, and those that it replaced count again."""
    return batches.void_batch(runtime, organizer, batch, why.reason)


@router.get("/rounds/{id}/agents")
def list_agents(
    runtime: Services,
    organizer: Organizer,
    paging: Paged,
    external_id: Annotated[ExternalId | None, Query()] = None,
    email: Annotated[EmailText | None, Query()] = None,
    status: AgentStatus | None = None,
    unreachable: Annotated[
        bool, Query(description="Only those without an address, or whose last mail failed.")
    ] = False,
) -> Page[Agent]:
    """List the round's voters, with how far each has come."""
    where = AgentFilter(
        external_id=external_id, email=email, status=status, unreachable=unreachable
    )
    return roster.list_agents(runtime, organizer, paging, where=where)


@router.patch("/rounds/{id}/agents/{agent}")
def correct_agent(
    runtime: Services, organizer: Organizer, agent: Id, change: AgentChange
) -> CorrectedAgent:
    """Correct a person's details. A new address stops the links that were mailed to the old."""
    return corrections.correct_agent(runtime, organizer, agent, change)


@router.delete("/rounds/{id}/agents/{agent}", status_code=204)
def remove_agent(runtime: Services, organizer: Organizer, agent: Id) -> None:
    """Remove someone from a draft. In an open round, void them."""
    removing.remove_agent(runtime, organizer, agent)


@router.post("/rounds/{id}/sessions", status_code=201)
def create_session(
    runtime: Services, organizer: Organizer, new: NewSession, base_url: BaseUrl
) -> Session:
    """Get a token for the person with this voter id, who is added if new. Not if sealed."""
    return host_sessions.create_session(runtime, organizer, new, base_url)


@router.post("/rounds/{id}/agents/{agent}/void")
def void_agent(runtime: Services, organizer: Organizer, agent: Id, why: Why) -> Agent:
    """Void an agent. Their answers no longer count, and their token stops working."""
    return disqualifying.void_agent(runtime, organizer, agent, why.reason)


@router.post("/rounds/{id}/agents/{agent}/excuse")
def excuse_agent(runtime: Services, organizer: Organizer, agent: Id, reason: Reason) -> Agent:
    """Excuse an agent. No stage waits for them, and their unread projects find other readers."""
    return excusing.excuse_agent(runtime, organizer, agent, reason)


@router.get("/rounds/{id}/reading-lists")
def get_reading_lists(runtime: Services, organizer: Organizer) -> ReadingLists:
    """Get each agent's projects and each project's readers, under `projects_per_agent`."""
    return readers.get_reading_lists(runtime, organizer)


@router.post("/rounds/{id}/agents/{agent}/conflicts")
def declare_conflict(
    runtime: Services, organizer: Organizer, agent: Id, conflict: Conflict
) -> Agent:
    """Declare a conflict of interest: the agent no longer sees this project or counts on it."""
    return disqualifying.declare_conflict(runtime, organizer, agent, conflict)


@router.post("/rounds/{id}/agents/{agent}/reissue")
def reissue_invitation(
    runtime: Services,
    organizer: Organizer,
    agent: Id,
    base_url: BaseUrl,
    request: Reissue | None = None,
) -> Invitation:
    """Replace a lost link and code. The agent's answers stay."""
    return inviting.reissue(runtime, organizer, agent, request or Reissue(), base_url)


@router.post("/rounds/{id}/erase-names")
def erase_names(runtime: Services, organizer: Organizer, reason: Reason) -> Erased:
    """Erase voters' personal data from a closed round. The result and its digest do not change."""
    return names.erase_names(runtime, organizer, reason)


@router.post("/rounds/{id}/open-link", status_code=201)
def create_open_link(
    runtime: Services, organizer: Organizer, base_url: BaseUrl, reason: Reason
) -> OpenLink:
    """Make a link with which anyone can become an agent. It replaces any earlier one."""
    return ways_in.create_open_link(runtime, organizer, reason, base_url)


@router.delete("/rounds/{id}/open-link", status_code=204)
def remove_open_link(runtime: Services, organizer: Organizer) -> None:
    """End the open link. Those who joined through it keep their ballots."""
    ways_in.remove_open_link(runtime, organizer)


@router.post("/join", status_code=201)
def join_round(runtime: Services, bearer: Token, base_url: BaseUrl) -> Invitation:
    """Become an agent, with the token of a round's open link."""
    return ways_in.join(runtime, bearer, base_url)


@router.post("/codes/redeem")
def redeem_code(runtime: Services, request: Request, typed: Code, base_url: BaseUrl) -> Invitation:
    """Exchange a printed code for a token."""
    return ways_in.redeem_code(runtime, typed.code, bearer_of(request, None).address, base_url)
