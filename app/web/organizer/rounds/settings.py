"""Creating or copying a round, its settings and funding limits, and its organizer link."""

from typing import Any

from starlette.responses import Response

from app.services.elections.configuration import create_election
from app.services.elections.schemas import NewElection
from app.services.inputs.fields import parse
from app.services.inputs.form_numbers import as_typed, read_amount
from app.services.projects import editing
from app.services.round_settings import time_zones
from app.services.rounds import advice, configuration, copying
from app.services.rounds.schemas import (
    NewRound,
    RoundChange,
    RoundCopy,
    RoundSize,
)
from app.web import cookies
from app.web.forms import Form, is_whole
from app.web.links import enter
from app.web.organizer import edits
from app.web.organizer.page import ROUND, AdminPage, OrganizerPage, StaffPage, saves_edit
from app.web.organizer.rounds import round_form
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput


class CopyPage(OrganizerPage):
    def admit(self) -> None:
        """Admit a manager with an account, or the admin. An organizer link opens no other round."""
        super().admit()
        manager = self.account if self.organizer.staff_id else None
        self.copier = manager if manager and not manager.admin else self.require_admin()


copy_pages = PageRouter(CopyPage, ROUND)
admin_pages = PageRouter(AdminPage)
pages = PageRouter(OrganizerPage, ROUND)

_LIST_SIZES = (10, 30, 100)


@admin_pages.get("/organizer/new")
def new_round_form(page: AdminPage) -> Response:
    """First the kind of round and its size, and then a form that they have filled in."""
    asked = page.query
    if asked.text("kind") in round_form.KINDS:
        try:
            initial = round_form.KINDS[asked.text("kind")]
            return _form(page, "organizer/new.html", initial, advise=initial["kind"] != "city")
        except InvalidInput as error:
            page.error = error
    typed = {name: asked.text(name) for name in ("projects", "turnout")}
    return page.render("organizer/kinds.html", typed | {"kind": asked.text("kind") or "town"})


@admin_pages.post("/organizer/new", again=lambda page: _form(page, "organizer/new.html", {}))
def create_round(page: AdminPage) -> Response:
    fields, runtime, admin = round_form.read_new(page.form), page.runtime, page.admin
    if page.form.text("kind") == "city":
        id = create_election(runtime, admin, parse(NewElection, fields), page.base_url).id
    else:
        id = configuration.create_round(runtime, admin, parse(NewRound, fields), page.base_url).id
    return page.redirect(ROUND.format(round=id), "created")


def _settings(page: OrganizerPage) -> edits.Stored:
    return round_form.shown(page.round)


@pages.get("/settings")
def settings_form(page: OrganizerPage) -> Response:
    initial = edits.initial(_settings(page))
    # An election shares the questions among a person's ballots by itself.
    advise = page.round.state == "draft" and not page.round.election
    stored = advice.workload_of(page.runtime, page.organizer) if advise else None
    real = stored if stored and stored.projects > 1 else None
    if stored:
        round = configuration.get_round(page.runtime, page.organizer)
        # All of a panel take part. Of a town's roll, an unknown share does.
        members = round.progress.agents if stored.for_panel else None
        initial["projects"] = real.projects if real else page.query.text("projects")
        initial["turnout"] = page.query.text("turnout") or members or None
    try:
        return _form(page, "organizer/settings.html", initial, advise, real)
    except InvalidInput as error:
        page.error = error
        return _form(page, "organizer/settings.html", initial, advise=False, real=real)


@pages.post("/settings", again=settings_form)
@saves_edit(_settings)
def change_settings(page: OrganizerPage, changed: frozenset[str]) -> Response:
    fields = round_form.read_change(page.form, changed, page.round)
    change = parse(RoundChange, fields | {"reason": page.optional_reason()})
    configuration.change_round(page.runtime, page.organizer, change)
    return page.done("", "changed")


@copy_pages.get("/copy")
def copy_form(page: CopyPage) -> Response:
    return page.render("organizer/copy.html", {"title": page.round.title, "projects": True})


@copy_pages.post("/copy", again=copy_form)
def copy_round(page: CopyPage) -> Response:
    copy = parse(RoundCopy, {"title": page.form.text("title"), "projects": "projects" in page.form})
    created = copying.copy_round(page.runtime, page.copier, page.organizer, copy, page.base_url)
    return page.redirect(ROUND.format(round=created.id), "copied")


def _limits(page: OrganizerPage) -> edits.Stored:
    caps = page.round.category_caps.items()
    return {
        **{f"category_caps.{name}": as_typed(cap) for name, cap in caps},
        "group": ["\n".join(group) for group in page.round.exclusive_groups],
    }


@pages.get("/limits", needs="view")
def limits_form(page: OrganizerPage) -> Response:
    round = page.round
    used = editing.list_categories(page.runtime, page.organizer)
    return page.render(
        "organizer/limits.html",
        edits.initial(_limits(page)),
        categories=sorted({*used, *round.category_caps}),
        titles={project.key: project.title for project in page.projects()},
    )


@pages.post("/limits", again=limits_form)
@saves_edit(_limits)
def change_limits(page: OrganizerPage, _changed: frozenset[str]) -> Response:
    caps = {
        name: read_amount(text, f"category_caps.{name}")
        for name, text in page.form.prefixed("category_caps.").items()
        if text
    }
    groups, new = (
        [group.split("\n") for group in page.form.all("group")],
        page.form.all("new_group"),
    )
    if len(new) == 1:
        message = "tick at least two projects, or none."
        raise InvalidInput("invalid_input", message, at="new_group")
    fields = {"category_caps": caps, "exclusive_groups": [*groups, new] if new else groups}
    configuration.change_round(page.runtime, page.organizer, parse(RoundChange, fields))
    return page.done("/limits", "changed")


@pages.get("/organizer-link")
def ask_for_organizer_link(page: OrganizerPage) -> Response:
    return page.ask(
        "Make a new organizer link?",
        f"Whoever has it can run this {page.noun}, and no other. The earlier link and token stop "
        "working at once, and everyone else who used them is signed out.",
        "Make the link",
        back="/settings",
        hidden={"times": page.times("rotate_token")},
    )


@pages.post("/organizer-link", again=ask_for_organizer_link)
def rotate_organizer_link(page: OrganizerPage) -> Response:
    page.refuse_repeat("rotate_token")
    new = configuration.rotate_organizer_token(
        page.runtime, page.organizer, page.optional_reason(), page.base_url
    )
    if page.cookies.get(cookies.ORGANIZER + page.round.id):
        enter(page, new.organizer_token, "organizer")
    return page.render("organizer/link.html", link=new.organizer_link, for_voters=False)


def _form(
    page: StaffPage,
    template: str,
    initial: dict[str, Any],
    advise: bool = True,
    real: advice.Workload | None = None,
) -> Response:
    """Render the settings. Once there is a `real` list, the advice and the times are for it."""
    size = _size(page.query, real) if advise and page.error is None else None
    sealed = bool(initial.get("sealed"))
    recommended = advice.recommend(size.projects, size.turnout, sealed=sealed) if size else None
    initial = round_form.advised(initial, recommended) if recommended else initial
    shown = page.form if page.error and page.request.method == "POST" else Form.of(initial)
    for_panel, marks = shown.text("kind") == "panel", bool(shown.text("favourites"))
    guesses = [size.projects] if size else _LIST_SIZES
    workloads = [real] if real else [advice.Workload(n, for_panel, marks) for n in guesses]
    most, share = (
        int(text) if is_whole(text := shown.digits(name)) and int(text) >= least else None
        for name, least in (("questions_per_agent", 1), ("projects_per_agent", 2))
    )
    suited = advice.suited_methods(
        for_panel=for_panel, projects=workloads[0].projects if real or size else None
    )
    return page.render(
        template,
        initial,
        advice=recommended,
        suited={*suited, recommended.method} if recommended else {*suited},
        effort={
            each.projects: {
                name: each.under(name, most, share) for name in advice.offered_methods()
            }
            for each in workloads
        },
        has_list=real is not None,
        zones=time_zones(),
    )


def _size(asked: Form, real: advice.Workload | None) -> RoundSize | None:
    if not any(map(asked.text, ("projects", "turnout"))):
        return None
    projects = real.projects if real else asked.whole("projects")
    return parse(RoundSize, {"projects": projects, "turnout": asked.whole("turnout")})
