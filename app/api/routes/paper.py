from app.api.parameters import Id, Organizer, Paged, Services
from app.api.routing import api_router
from app.services.inputs.fields import Page, Why
from app.services.paper import keying, printing
from app.services.paper.schemas import Keying, Layout, NewRun, PaperBallot, Run

router = api_router("paper")


@router.post("/rounds/{id}/paper/runs", status_code=201)
def make_paper_run(runtime: Services, organizer: Organizer, new: NewRun) -> Run:
    """Make numbered ballots, each with its own pairs. Only `cyclic` and `focused` have them."""
    return printing.make_run(runtime, organizer, new)


@router.get("/rounds/{id}/paper/runs")
def list_paper_runs(runtime: Services, organizer: Organizer) -> Page[Run]:
    """List the print runs, with how many of their ballots are keyed in or voided."""
    return Page(items=printing.list_runs(runtime, organizer), next_cursor=None)


@router.get("/rounds/{id}/paper/runs/{run}/ballots")
def list_paper_ballots(
    runtime: Services, organizer: Organizer, run: Id, paging: Paged
) -> Page[PaperBallot]:
    """List a print run's ballots, in the order in which to hand them out."""
    return printing.list_ballots(runtime, organizer, run, paging)


@router.get("/rounds/{id}/paper/layout")
def get_paper_layout(runtime: Services, organizer: Organizer) -> Layout:
    """Get what a paper ballot's boxes mean, and each project's printed number."""
    return printing.get_layout(runtime, organizer)


@router.get("/rounds/{id}/paper/ballots/{number}")
def get_paper_ballot(runtime: Services, organizer: Organizer, number: Id) -> PaperBallot:
    """Get a paper ballot by its printed number."""
    return printing.get_ballot(runtime, organizer, number)


@router.post("/rounds/{id}/paper/ballots/{number}/key")
def key_paper_ballot(
    runtime: Services, organizer: Organizer, number: Id, marks: Keying
) -> PaperBallot:
    """Key in a paper ballot, or correct it. Sending it again gets 409 and changes nothing."""
    return keying.key_ballot(runtime, organizer, number, marks)


@router.post("/rounds/{id}/paper/ballots/{number}/void")
def void_paper_ballot(runtime: Services, organizer: Organizer, number: Id, why: Why) -> PaperBallot:
    """Void a paper ballot. An online ballot that it replaced counts again."""
    return keying.void_ballot(runtime, organizer, number, why.reason)
