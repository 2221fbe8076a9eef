from typing import Annotated

from fastapi import Body, Query

from app.api.parameters import (
    FILE_BODY,
    Admin,
    BaseUrl,
    File,
    Organizer,
    Paged,
    Reason,
    Services,
    Token,
    ViewerOrOrganizer,
)
from app.api.routing import api_router
from app.services.agents.schemas import ListedPeople, NewPerson
from app.services.ballots.turnout import Turnout
from app.services.elections import ballots, configuration, results, turnout
from app.services.elections.schemas import (
    ChangedElection,
    CreatedElection,
    DistrictChoice,
    Election,
    ElectionChange,
    ElectionResult,
    ElectionSettings,
    NewElection,
    OwnBallots,
)
from app.services.files import election_import
from app.services.files.election_schemas import ElectionImport, ElectionImportOptions
from app.services.inputs.fields import Page
from app.services.people import adding
from app.services.rounds import steps
from app.services.rounds.schemas import RoundCopy
from pairfund import limits

router = api_router("elections")


@router.post("/elections", status_code=201)
def create_election(
    runtime: Services, admin: Admin, new: NewElection, base_url: BaseUrl
) -> CreatedElection:
    """Create an election, and get the token that reaches all its rounds. Then add the rounds."""
    return configuration.create_election(runtime, admin, new, base_url)


@router.get("/elections")
def list_elections(runtime: Services, admin: Admin, paging: Paged) -> Page[ElectionSettings]:
    """List all elections, oldest first."""
    return configuration.list_elections(runtime, admin, paging)


@router.get("/elections/{id}")
def get_election(runtime: Services, organizer: Organizer) -> Election:
    """Get an election's settings, state and rounds."""
    return configuration.get_election(runtime, organizer)


@router.patch("/elections/{id}")
def change_election(
    runtime: Services, organizer: Organizer, change: ElectionChange
) -> ChangedElection:
    """Change the settings that are sent, in every round or in none."""
    return configuration.change_election(runtime, organizer, change)


@router.post("/elections/{id}/people", status_code=201)
def add_people(
    runtime: Services,
    organizer: Organizer,
    people: Annotated[list[NewPerson], Body(min_length=1, max_length=limits.AGENTS_PER_REQUEST)],
    base_url: BaseUrl,
) -> ListedPeople:
    """Put people on the roll. Each gets one token, link and code for all of their ballots."""
    return adding.list_on_roll(runtime, organizer, people, base_url)


@router.post("/elections/{id}/projects/import", status_code=201, openapi_extra=FILE_BODY)
def import_election_projects(
    runtime: Services,
    organizer: Organizer,
    data: File,
    options: Annotated[ElectionImportOptions, Query()],
) -> ElectionImport:
    """Make or update all rounds from one file of projects with a district column, or none."""
    return election_import.import_projects(runtime, organizer, data, options)


@router.post("/elections/{id}/open")
def open_election(runtime: Services, organizer: Organizer, reason: Reason) -> Election:
    """Open all of the election's rounds, or none."""
    steps.open_round(runtime, organizer, reason)
    return configuration.get_election(runtime, organizer)


@router.post("/elections/{id}/close")
def close_election(runtime: Services, organizer: Organizer, reason: Reason) -> Election:
    """Stop the voting in all of the election's rounds at once, and freeze each one's result."""
    steps.close_round(runtime, organizer, reason)
    return configuration.get_election(runtime, organizer)


@router.get("/elections/{id}/result")
def get_election_result(runtime: Services, caller: ViewerOrOrganizer) -> ElectionResult:
    """Get what each round has funded. Once closed, a public election needs no token."""
    return results.get_result(runtime, caller)


@router.get("/elections/{id}/turnout")
def get_election_turnout(runtime: Services, caller: ViewerOrOrganizer) -> Turnout:
    """Count who has voted: by round, by district and by the roll's groups.

    Once closed, a public election needs no token. Figures about fewer than five are then null.
    """
    return turnout.get_turnout(runtime, caller)


@router.post("/elections/{id}/copy", status_code=201)
def copy_election(
    runtime: Services,
    admin: Admin,
    source: Organizer,
    base_url: BaseUrl,
    copy: RoundCopy | None = None,
) -> CreatedElection:
    """Copy an election and its rounds into a draft, without its roll, staff, tokens or dates."""
    return configuration.copy_election(runtime, admin, source, copy or RoundCopy(), base_url)


@router.get("/me/ballots")
def list_ballots(runtime: Services, bearer: Token) -> OwnBallots:
    """List the person's ballots, with how far each has come."""
    return ballots.list_ballots(runtime, bearer)


@router.put("/me/district")
def choose_district(runtime: Services, bearer: Token, choice: DistrictChoice) -> OwnBallots:
    """Choose a district, if the roll gives none. It can change until the person has voted there."""
    return ballots.choose_district(runtime, bearer, choice)
