from app.api.parameters import Organizer, Services, Viewer, ViewerOrOrganizer
from app.api.routing import api_router
from app.services.awards import current, deciding, feedback
from app.services.awards.schemas import (
    Awards,
    DecisionRecord,
    Feedback,
    NewDecision,
    RecordedDecision,
)
from app.services.inputs.fields import Page

router = api_router("awards")


@router.post("/rounds/{id}/decisions", status_code=201)
def make_decision(runtime: Services, organizer: Organizer, new: NewDecision) -> RecordedDecision:
    """Record a decline, an award, a lottery's list or its draw in a closed round, for good."""
    return deciding.decide(runtime, organizer, new)


@router.get("/rounds/{id}/decisions")
def get_decision_record(runtime: Services, viewer: Viewer) -> DecisionRecord:
    """Get the record that `pairfund verify --decisions` checks against the bundle."""
    return current.get_record(runtime, viewer)


@router.get("/rounds/{id}/awards")
def get_awards(runtime: Services, viewer: ViewerOrOrganizer) -> Awards:
    """Get what is funded after the decisions. The organizer also gets who made each."""
    return current.get_awards(runtime, viewer)


@router.get("/rounds/{id}/feedback")
def list_feedback(runtime: Services, organizer: Organizer) -> Page[Feedback]:
    """List what each applicant is told, with the other columns of their imported row."""
    return Page(items=feedback.list_feedback(runtime, organizer), next_cursor=None)
