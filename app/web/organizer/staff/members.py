"""A round's staff: inviting a colleague, changing a role, and removing someone."""

from starlette.responses import Response

from app.services.inputs.fields import email_key, parse
from app.services.staff import members
from app.services.staff.schemas import NewStaffMember, StaffChange, StaffMember
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.routing import PageRouter

pages = PageRouter(OrganizerPage, f"{ROUND}/staff")


@pages.get("", needs="inspect")
def list_staff(page: OrganizerPage) -> Response:
    return page.render(
        "staff/members.html", members=members.list_members(page.runtime, page.organizer)
    )


@pages.get("/invite")
def invite_form(page: OrganizerPage) -> Response:
    initial: dict[str, object] = {"role": "clerk"}
    if again := page.query.whole("again", 0):
        initial = dict(members.get_member(page.runtime, page.organizer, again))
    return page.render("staff/invite.html", initial, times=page.times("invite_staff"))


@pages.post("/invite", again=invite_form)
def invite(page: OrganizerPage) -> Response:
    page.refuse_repeat("invite_staff")
    new = parse(NewStaffMember, {name: page.form.text(name) for name in ("name", "email", "role")})
    invitation = members.invite(page.runtime, page.organizer, new, page.base_url)
    return page.render("staff/invited.html", invitation=invitation)


@pages.get("/{member}/role")
def role_form(page: OrganizerPage) -> Response:
    member = _member(page)
    return page.render("staff/role.html", edits.initial({"role": member.role}), member=member)


@pages.post("/{member}/role", again=role_form)
@saves_edit(lambda page: {"role": _member(page).role})
def change_role(page: OrganizerPage, _changed: frozenset[str]) -> Response:
    role = parse(StaffChange, {"role": page.form.text("role")}).role
    member = members.change_role(page.runtime, page.organizer, _member(page).id, role)
    return page.done("" if _is_oneself(page, member) else "/staff", "changed")


@pages.get("/{member}/remove")
def ask_to_remove(page: OrganizerPage) -> Response:
    member = _member(page)
    consequence = "They are signed out at once. What they did stays in the log, under their name."
    if member.status != "active":
        consequence = "Their invitation stops working."
    elif member.role == "manager":
        consequence += (
            " Their unused invitations are cancelled. If they know the organizer link, make a new "
            "one in the settings. The site’s admin can always reach this round."
        )
    return page.ask(
        f"Remove {member.name} from the staff?",
        consequence,
        "Remove from the staff",
        back="/staff",
        reason="none",
        destructive=True,
    )


@pages.post("/{member}/remove", again=ask_to_remove)
def remove(page: OrganizerPage) -> Response:
    member = _member(page)
    members.remove(page.runtime, page.organizer, member.id)
    if _is_oneself(page, member):
        return page.redirect("/organizer")
    return page.done("/staff", "staff_removed")


def _member(page: OrganizerPage) -> StaffMember:
    return members.get_member(page.runtime, page.organizer, page.number_in_path("member"))


def _is_oneself(page: OrganizerPage, member: StaffMember) -> bool:
    return page.account is not None and email_key(page.account.email) == email_key(member.email)
