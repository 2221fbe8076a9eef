"""Creating a round, its settings and funding limits, and its organizer link."""

from typing import Any

from starlette.responses import Response

from app.errors import InvalidInput
from app.services.fields import parse
from app.services.form_numbers import as_typed, read_amount, read_value
from app.services.rounds import advice, configuration, projects
from app.services.rounds.schemas import (
    DEFAULT_QUESTION,
    NewRound,
    RoundChange,
    RoundSettings,
    time_zones,
)
from app.web import cookies
from app.web.forms import Form
from app.web.organizer.desk import ROUND, AdminDesk, Desk, Office
from app.web.organizer.local_times import on_the_clock, read_time
from app.web.routing import Pages

admin_pages = Pages(AdminDesk)
pages = Pages(Desk, ROUND)

_LIST_SIZES = (10, 30, 100)
_NEW = {
    "limit": "budget",
    "method": "cyclic",
    "scale": "paper",
    "selection": "greedy",
    "timezone": "UTC",
    "lowest": 0,
    "highest": 10,
    "public": True,
}


@admin_pages.get("/organizer/new")
def new_round_form(desk: AdminDesk) -> Response:
    return _form(desk, "organizer/new.html", _NEW)


@admin_pages.post("/organizer/new", again=new_round_form)
def create_round(desk: AdminDesk) -> Response:
    new = parse(NewRound, _rules(desk.form) | _timing(desk.form, None))
    created = configuration.create_round(desk.runtime, desk.admin, new, desk.base_url)
    return desk.redirect(ROUND.format(round=created.id), "created")


@pages.get("/settings")
def settings_form(desk: Desk) -> Response:
    return _form(desk, "organizer/settings.html", _initial(desk.round))


@pages.post("/settings", again=settings_form)
def change_settings(desk: Desk) -> Response:
    # By the form and not the round's state, so that an edit which comes too late is refused.
    fields = (_rules(desk.form) if "title" in desk.form else {}) | _timing(desk.form, desk.round)
    change = parse(RoundChange, fields | {"reason": desk.optional_reason()})
    configuration.change_round(desk.runtime, desk.organizer, change)
    return desk.done("", "changed")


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


def _form(office: Office, template: str, initial: dict[str, Any]) -> Response:
    effort = {size: advice.questions_by_method(size) for size in _LIST_SIZES}
    return office.page(template, initial, effort=effort, zones=time_zones())


def _initial(round: RoundSettings) -> dict[str, Any]:
    lowest, highest = round.value_range or (0, 10)
    return dict(round) | {
        "limit": "select" if round.budget is None else "budget",
        "budget": as_typed(round.budget),
        "question": None if round.question == DEFAULT_QUESTION else round.question,
        "pooling": None if round.pooling == advice.default_pooling(round.method) else round.pooling,
        "closes_at": on_the_clock(round.closes_at, round.timezone),
        "lowest": f"{lowest:.15g}",
        "highest": f"{highest:.15g}",
    }


def _rules(form: Form) -> dict[str, Any]:
    optional = ("question", "currency", "pooling", "questions_per_agent", "quorum", "min_agents")
    fields: dict[str, Any] = {name: form.optional(name) for name in optional}
    fields |= {name: form.text(name) for name in ("title", "method", "scale")}
    if fields["method"] == "mean":
        fields["value_range"] = [_number(form, "lowest"), _number(form, "highest")]
    if form.text("seed"):
        fields["seed"] = form.whole("seed")
    if form.text("limit") == "select":
        return fields | {"select": form.whole("select")}
    if (budget := form.amount("budget")) is None:
        raise InvalidInput("invalid_input", "budget: say how much can be spent.", field="budget")
    return fields | {"budget": budget, "selection": form.text("selection")}


def _number(form: Form, name: str) -> float:
    try:
        return read_value(form.text(name), "en")
    except ValueError:
        raise InvalidInput("invalid_input", f"{name}: give a number.", field=name) from None


def _timing(form: Form, round: RoundSettings | None) -> dict[str, Any]:
    fields: dict[str, Any] = {"public": "public" in form}
    if "closes_at" in form:
        stored = round.closes_at if round else None
        fields["timezone"] = form.text("timezone")
        if (deadline := read_time(form, "closes_at", stored)) != stored:
            fields["closes_at"] = deadline
    return fields
