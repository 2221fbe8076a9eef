"""Creating or copying a round, its settings and funding limits, and its organizer link."""

from typing import Any

from starlette.responses import Response

from app.errors import InvalidInput
from app.services.fields import parse
from app.services.form_numbers import as_typed, read_amount
from app.services.rounds import advice, configuration, copying, projects
from app.services.rounds.schemas import (
    NewRound,
    RoundChange,
    RoundCopy,
    RoundSize,
    time_zones,
)
from app.web import cookies
from app.web.forms import Form
from app.web.organizer import round_form
from app.web.organizer.desk import ROUND, AdminDesk, Desk, Office
from app.web.routing import Pages

admin_pages = Pages(AdminDesk)
pages = Pages(Desk, ROUND)

_LIST_SIZES = (10, 30, 100)


@admin_pages.get("/organizer/new")
def new_round_form(desk: AdminDesk) -> Response:
    """First the kind of round and its size, and then a form that they have filled in."""
    asked = desk.query
    if asked.text("kind") in round_form.KINDS:
        try:
            return _form(desk, "organizer/new.html", round_form.KINDS[asked.text("kind")])
        except InvalidInput as error:
            desk.error = error
    typed = {name: asked.text(name) for name in ("projects", "turnout")}
    return desk.page("organizer/kinds.html", typed | {"kind": asked.text("kind") or "town"})


@admin_pages.post("/organizer/new", again=lambda desk: _form(desk, "organizer/new.html", {}))
def create_round(desk: AdminDesk) -> Response:
    new = parse(NewRound, round_form.read_new(desk.form))
    created = configuration.create_round(desk.runtime, desk.admin, new, desk.base_url)
    return desk.redirect(ROUND.format(round=created.id), "created")


@pages.get("/settings")
def settings_form(desk: Desk) -> Response:
    initial = round_form.shown(desk.round)
    if desk.round.state == "draft":
        initial["projects"] = desk.query.optional("projects") or len(desk.projects()) or None
        initial["turnout"] = desk.query.text("turnout")
    try:
        return _form(desk, "organizer/settings.html", initial, advise=desk.round.state == "draft")
    except InvalidInput as error:
        desk.error = error
        return _form(desk, "organizer/settings.html", initial, advise=False)


@pages.post("/settings", again=settings_form)
def change_settings(desk: Desk) -> Response:
    fields = round_form.read_change(desk.form, desk.round)
    change = parse(RoundChange, fields | {"reason": desk.optional_reason()})
    configuration.change_round(desk.runtime, desk.organizer, change)
    return desk.done("", "changed")


@pages.get("/copy")
def copy_form(desk: Desk) -> Response:
    desk.require_admin()
    return desk.page("organizer/copy.html", {"title": desk.round.title, "projects": True})


@pages.post("/copy", again=copy_form)
def copy_round(desk: Desk) -> Response:
    admin = desk.require_admin()
    copy = parse(RoundCopy, {"title": desk.form.text("title"), "projects": "projects" in desk.form})
    created = copying.copy_round(desk.runtime, admin, desk.organizer, copy, desk.base_url)
    return desk.redirect(ROUND.format(round=created.id), "copied")


@pages.get("/limits")
def limits_form(desk: Desk) -> Response:
    round = desk.round
    used = projects.list_categories(desk.runtime, desk.organizer)
    caps = {f"category_caps.{name}": as_typed(cap) for name, cap in round.category_caps.items()}
    return desk.page(
        "organizer/limits.html",
        caps | {"group": ["\n".join(group) for group in round.exclusive_groups]},
        categories=sorted({*used, *round.category_caps}),
        titles={project.key: project.title for project in desk.projects()},
    )


@pages.post("/limits", again=limits_form)
def change_limits(desk: Desk) -> Response:
    caps = {
        name: read_amount(text, f"category_caps.{name}")
        for name, text in desk.form.prefixed("category_caps.").items()
        if text
    }
    groups, new = (
        [group.split("\n") for group in desk.form.all("group")],
        desk.form.all("new_group"),
    )
    if len(new) == 1:
        message = "new_group: tick at least two projects, or none."
        raise InvalidInput("invalid_input", message, field="new_group")
    fields = {"category_caps": caps, "exclusive_groups": [*groups, new] if new else groups}
    configuration.change_round(desk.runtime, desk.organizer, parse(RoundChange, fields))
    return desk.done("/limits", "changed")


@pages.get("/organizer-link")
def ask_for_organizer_link(desk: Desk) -> Response:
    return desk.ask(
        "Make a new organizer link?",
        "Whoever has it can run this round, and no other. The earlier link and token stop working "
        "at once, and everyone else who used them is signed out.",
        "Make the link",
        back="/settings",
        hidden={"times": desk.times("rotate_token")},
    )


@pages.post("/organizer-link", again=ask_for_organizer_link)
def rotate_organizer_link(desk: Desk) -> Response:
    desk.refuse_repeat("rotate_token")
    new = configuration.rotate_organizer_token(
        desk.runtime, desk.organizer, desk.optional_reason(), desk.base_url
    )
    if desk.organizer.actor == "organizer":
        desk.cookies.set(cookies.ORGANIZER + desk.round.id, new.organizer_token)
    return desk.page("organizer/link.html", link=new.organizer_link, for_voters=False)


def _form(office: Office, template: str, initial: dict[str, Any], advise: bool = True) -> Response:
    recommended = None
    if advise and office.error is None:
        recommended = _recommendation(office.query)
    return office.page(
        template,
        round_form.advised(initial, recommended) if recommended else initial,
        advice=recommended,
        effort={size: advice.questions_by_method(size) for size in _LIST_SIZES},
        zones=time_zones(),
    )


def _recommendation(asked: Form) -> advice.Advice | None:
    names = ("projects", "turnout")
    if not any(map(asked.text, names)):
        return None
    size = parse(RoundSize, {name: asked.whole(name) for name in names})
    return advice.recommend(size.projects, size.turnout)
