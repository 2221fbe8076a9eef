from app.api.parameters import Organizer, Services
from app.api.routing import api_router
from app.services.sign_in import admission
from app.services.sign_in.schemas import Admission, NewAdmission

router = api_router("agents")


@router.get("/rounds/{id}/sign-in")
def get_sign_in(runtime: Services, organizer: Organizer) -> Admission:
    """Get whom single sign-on admits, and the link at which they sign in."""
    return admission.get_admission(runtime, organizer)


@router.put("/rounds/{id}/sign-in")
def set_sign_in(runtime: Services, organizer: Organizer, new: NewAdmission) -> Admission:
    """Say whom single sign-on admits. Those who have signed in keep their ballots."""
    return admission.set_admission(runtime, organizer, new)
