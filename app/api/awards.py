from contextlib import suppress

from app.api.parameters import OptionalToken, Organizer, RoundId, Services, Viewer
from app.api.routing import api_router
from app.services.access import roles
from app.services.awards import current, deciding
from app.services.awards.schemas import Awards, DecisionRecord, NewDecision, RecordedDecision
from pairfund.errors import Forbidden, Unauthorized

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
def get_awards(runtime: Services, viewer: Viewer, bearer: OptionalToken, id: RoundId) -> Awards:
    """Get what is funded after the decisions. The organizer also gets who made each."""
    with suppress(Unauthorized, Forbidden):
        viewer = roles.organizer(runtime, bearer, id)
    return current.get_awards(runtime, viewer)
