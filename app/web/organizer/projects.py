"""A round's projects. A key may hold any character, so it travels in the query string."""

from typing import Any

from starlette.responses import Response

from app.services.elections import overview
from app.services.inputs.fields import parse
from app.services.inputs.form_numbers import as_typed
from app.services.projects import editing, withdrawing
from app.services.projects.schemas import NewProject, Project, ProjectChange, Withdrawal
from app.web.forms import Form
from app.web.language import translatable
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput
from pairfund.messages import Message

pages = PageRouter(OrganizerPage, f"{ROUND}/projects")


@pages.get("", needs="view")
def list_projects(page: OrganizerPage) -> Response:
    return list_page(page, [])


def list_page(page: OrganizerPage, notes: list[Message]) -> Response:
    if page.round.is_election:
        search = page.query.text("search")
        ballots = overview.find_projects(page.runtime, page.organizer, search)
        return page.render(
            "election/projects.html", {"search": search}, ballots=ballots, notes=notes
        )
    return page.render(
        "organizer/projects.html",
        projects=page.projects(),
        unaffordable=editing.list_unaffordable(page.runtime, page.organizer),
        notes=notes,
    )


@pages.get("/new")
def new_project_form(page: OrganizerPage) -> Response:
    taken = {project.key for project in page.projects()}
    free = next(key for n in range(1, len(taken) + 2) if (key := f"P{n}") not in taken)
    return _form_page(page, {"key": free}, None)


@pages.post("/new", again=new_project_form)
def add_project(page: OrganizerPage) -> Response:
    new = parse(NewProject, {"key": page.form.text("key"), **_details(page.form)})
    added = editing.add_projects(page.runtime, page.organizer, [new])
    return _saved(page, added.notes, "projects_added")


def _values(project: Project) -> edits.Stored:
    translated = {
        f"translations.{language}.{name}": text
        for language, texts in project.translations.items()
        for name, text in texts.items()
    }
    return dict(project) | translated | {"cost": as_typed(project.cost)}


@pages.get("/edit")
def project_form(page: OrganizerPage) -> Response:
    project = asked_project(page)
    return _form_page(page, edits.initial(_values(project)), project)


@pages.post("/edit", again=project_form)
@saves_edit(lambda page: _values(asked_project(page)))
def change_project(page: OrganizerPage, changed: frozenset[str]) -> Response:
    names = {name.partition(".")[0] for name in changed}
    details = {name: value for name, value in _details(page.form).items() if name in names}
    change = parse(ProjectChange, details | {"reason": page.optional_reason()})
    saved = editing.change_project(page.runtime, page.organizer, page.query.text("key"), change)
    return _saved(page, saved.notes, "changed")


def _form_page(page: OrganizerPage, initial: dict[str, Any], project: Project | None) -> Response:
    names = translatable(page.round.language, project.translations if project else ())
    return page.render("organizer/project.html", initial, project=project, translatable=names)


def _saved(page: OrganizerPage, notes: list[Message], flash: str) -> Response:
    return list_page(page, notes) if notes else page.done("/projects", flash)


@pages.get("/remove")
def ask_to_remove(page: OrganizerPage) -> Response:
    return page.ask(
        f"Remove “{asked_project(page).title}”?",
        "It is deleted from this draft, with its description and cost.",
        "Remove the project",
        back="/projects",
        reason="none",
        destructive=True,
    )


@pages.post("/remove", again=ask_to_remove)
def remove_project(page: OrganizerPage) -> Response:
    editing.remove_project(page.runtime, page.organizer, page.query.text("key"))
    return page.done("/projects", "removed")


@pages.get("/withdraw")
def ask_to_withdraw(page: OrganizerPage) -> Response:
    project = asked_project(page)
    return page.render("organizer/withdraw.html", dict(project), project=project)


@pages.post("/withdraw", again=ask_to_withdraw)
def withdraw_project(page: OrganizerPage) -> Response:
    reasons = {"reason": page.reason(), "public_reason": page.form.optional("public_reason")}
    key = page.query.text("key")
    withdrawing.withdraw_project(page.runtime, page.organizer, key, parse(Withdrawal, reasons))
    return page.done("/projects", "withdrawn")


def asked_project(page: OrganizerPage) -> Project:
    return editing.get_project(page.runtime, page.organizer, page.query.text("key"))


def _details(form: Form) -> dict[str, Any]:
    details: dict[str, Any] = {
        **{
            name: form.text(name) for name in ("title", "description", "category", "url", "address")
        },
        **{name: _degrees(form, name) for name in ("latitude", "longitude")},
        "cost": form.amount("cost"),
    }
    for field, text in form.prefixed("translations.").items():
        language, _, name = field.partition(".")
        details.setdefault("translations", {}).setdefault(language, {})[name] = text
    if "translations" in details:
        written = details["translations"].items()
        details["translations"] = {code: texts for code, texts in written if any(texts.values())}
    return details


def _degrees(form: Form, name: str) -> float | None:
    text = form.digits(name).replace(",", ".").removesuffix("°")
    try:
        return float(text) if text else None
    except ValueError:
        message = "give degrees as a number, such as 52.2297 or -3.7."
        raise InvalidInput("invalid_input", message, at=name) from None
