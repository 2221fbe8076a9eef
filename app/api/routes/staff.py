from app.api.parameters import BaseUrl, Id, Organizer, Services
from app.api.routing import api_router
from app.services.inputs.fields import Page
from app.services.staff import members
from app.services.staff.schemas import NewStaffMember, StaffChange, StaffInvitation, StaffMember

router = api_router("staff")


@router.post("/rounds/{id}/staff", status_code=201)
def invite_staff(
    runtime: Services, organizer: Organizer, new: NewStaffMember, base_url: BaseUrl
) -> StaffInvitation:
    """Make a link for a colleague. It replaces an unused one for the same address."""
    return members.invite(runtime, organizer, new, base_url)


@router.get("/rounds/{id}/staff")
def list_staff(runtime: Services, organizer: Organizer) -> Page[StaffMember]:
    """List the staff, with those who have yet to accept."""
    return Page(items=members.list_members(runtime, organizer), next_cursor=None)


@router.patch("/rounds/{id}/staff/{member}")
def change_staff(
    runtime: Services, organizer: Organizer, member: Id, change: StaffChange
) -> StaffMember:
    """Change a role. It holds from their next request."""
    return members.change_role(runtime, organizer, member, change.role)


@router.delete("/rounds/{id}/staff/{member}", status_code=204)
def remove_staff(runtime: Services, organizer: Organizer, member: Id) -> None:
    """Take a role away and end its holder's sessions, or cancel an invitation."""
    members.remove(runtime, organizer, member)
