"""Whom single sign-on admits."""

from starlette.responses import Response

from app.services.fields import parse
from app.services.sign_in import admission
from app.services.sign_in.schemas import NewAdmission
from app.web.organizer.desk import ROUND, Desk
from app.web.routing import Pages

pages = Pages(Desk, ROUND)


@pages.get("/sign-in")
def admission_form(desk: Desk) -> Response:
    rule = admission.get_admission(desk.runtime, desk.organizer)
    initial = {"sign_in": rule.sign_in or "off", "sign_in_claim": rule.sign_in_claim or ""}
    return desk.page("organizer/admission.html", initial, rule=rule)


@pages.post("/sign-in", again=admission_form)
def change_admission(desk: Desk) -> Response:
    chosen = desk.form.text("sign_in")
    claim = desk.form.optional("sign_in_claim") if chosen == "claim" else None
    new = {"sign_in": None if chosen == "off" else chosen, "sign_in_claim": claim}
    admission.set_admission(desk.runtime, desk.organizer, parse(NewAdmission, new))
    return desk.done("/sign-in", "changed")
