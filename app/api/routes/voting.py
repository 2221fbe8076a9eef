from typing import Annotated

from fastapi import Body, Query, Request

from app.api.parameters import Id, Paged, Services, Token
from app.api.routing import api_router
from app.http.context import in_voter_pool
from app.services.agents import disqualifying
from app.services.inputs.fields import Page
from app.services.voting import answers, ballot, estimates, favourites, queues
from app.services.voting.schemas import (
    Answer,
    Ballot,
    BallotAnswer,
    Estimate,
    EstimatedProject,
    Favourites,
    Judgment,
    OwnConflict,
    PastJudgment,
    Queue,
)
from pairfund import limits

router = api_router("voting")


@router.put("/me/judgments/{comparison}")
async def put_judgment(request: Request, bearer: Token, comparison: Id, answer: Answer) -> Judgment:
    """Answer a comparison, skip it or revise it. Sending the same again is always safe."""
    return await in_voter_pool(request, answers.answer, bearer, comparison, answer)


@router.put("/me/judgments")
async def put_judgments(
    request: Request,
    bearer: Token,
    given: Annotated[list[BallotAnswer], Body(min_length=1, max_length=limits.QUESTIONS_PER_AGENT)],
) -> Page[Judgment]:
    """Answer several comparisons: all of them, or none. Sending the same again is always safe."""
    return await in_voter_pool(request, answers.answer_all, bearer, given)


@router.put("/me/favourites")
async def put_favourites(request: Request, bearer: Token, given: Favourites) -> Favourites:
    """Replace the agent's favourites. Sending the same again is always safe."""
    return await in_voter_pool(request, favourites.put_favourites, bearer, given)


@router.get("/me/favourites")
def get_favourites(runtime: Services, bearer: Token) -> Favourites:
    """Get the agent's favourites, without any that a withdrawal or a conflict has taken out."""
    return favourites.get_favourites(runtime, bearer)


@router.get("/me/queue")
async def get_queue(
    request: Request,
    bearer: Token,
    limit: Annotated[int | None, Query(ge=1, le=limits.QUESTIONS_PER_AGENT)] = None,
) -> Queue:
    """Get what the agent can answer now. Asking again gives the same unanswered comparisons."""
    return await in_voter_pool(request, queues.get_queue, bearer, limit)


@router.get("/me")
def get_ballot(runtime: Services, bearer: Token) -> Ballot:
    """Get the round as its agent sees it: the title, the question, the scale and the dates."""
    return ballot.get_ballot(runtime, bearer)


@router.get("/me/judgments")
def list_judgments(runtime: Services, bearer: Token, paging: Paged) -> Page[PastJudgment]:
    """List the agent's own answers, as they now stand."""
    return queues.list_judgments(runtime, bearer, paging)


@router.get("/me/projects")
def list_own_projects(runtime: Services, bearer: Token, paging: Paged) -> Page[EstimatedProject]:
    """List what the agent may judge: under `projects_per_agent`, their reading list."""
    return estimates.list_own_projects(runtime, bearer, paging)


@router.put("/me/estimates")
def put_estimates(
    runtime: Services,
    bearer: Token,
    given: Annotated[list[Estimate], Body(min_length=1, max_length=limits.PROJECTS)],
) -> Queue:
    """Give projects values, for `mean`. With uncertainties, they answer a pairwise queue too."""
    return estimates.put_estimates(runtime, bearer, given)


@router.post("/me/conflicts")
def declare_own_conflict(runtime: Services, bearer: Token, conflict: OwnConflict) -> Queue:
    """Declare a conflict of interest, for good. The agent no longer counts on that project."""
    return disqualifying.declare_own_conflict(runtime, bearer, conflict)
