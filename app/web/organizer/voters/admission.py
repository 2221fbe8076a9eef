"""Whom single sign-on admits."""

from starlette.responses import Response

from app.services.inputs.fields import parse
from app.services.sign_in import admission
from app.services.sign_in.schemas import Admission, NewAdmission
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.routing import PageRouter

pages = PageRouter(OrganizerPage, ROUND)


def _values(rule: Admission) -> edits.Stored:
    return dict(rule) | {"sign_in": rule.sign_in or "off"}


@pages.get("/sign-in")
def admission_form(page: OrganizerPage) -> Response:
    rule = admission.get_admission(page.runtime, page.organizer)
    return page.render("organizer/admission.html", edits.initial(_values(rule)), rule=rule)


@pages.post("/sign-in", again=admission_form)
@saves_edit(lambda page: _values(admission.get_admission(page.runtime, page.organizer)))
def change_admission(page: OrganizerPage, _changed: frozenset[str]) -> Response:
    chosen = page.form.text("sign_in")
    claim = page.form.optional("sign_in_claim") if chosen == "claim" else None
    new = {"sign_in": None if chosen == "off" else chosen, "sign_in_claim": claim}
    new["voter_id_claim"] = page.form.optional("voter_id_claim")
    admission.set_admission(page.runtime, page.organizer, parse(NewAdmission, new))
    return page.done("/sign-in", "changed")
