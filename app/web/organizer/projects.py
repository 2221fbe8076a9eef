"""A round's projects. A key may hold any character, so it travels in the query string."""

from typing import Any

from babel import Locale
from starlette.responses import Response

from app.errors import InvalidInput
from app.services.fields import parse
from app.services.form_numbers import as_typed
from app.services.rounds import projects, withdrawing
from app.services.rounds.project_schemas import NewProject, Project, ProjectChange, Withdrawal
from app.web.forms import Form
from app.web.language import LANGUAGES
from app.web.organizer.desk import ROUND, Desk
from app.web.routing import Pages

pages = Pages(Desk, f"{ROUND}/projects")


@pages.get("")
def list_projects(desk: Desk) -> Response:
    return list_page(desk, [])


def list_page(desk: Desk, notes: list[str]) -> Response:
    return desk.page(
        "organizer/projects.html",
        projects=desk.projects(),
        unaffordable=projects.list_unaffordable(desk.runtime, desk.organizer),
        notes=notes,
    )


@pages.get("/new")
def new_project_form(desk: Desk) -> Response:
    taken = {project.key for project in desk.projects()}
    free = next(key for n in range(1, len(taken) + 2) if (key := f"P{n}") not in taken)
    return _form_page(desk, {"key": free}, None)


@pages.post("/new", again=new_project_form)
def add_project(desk: Desk) -> Response:
    new = parse(NewProject, {"key": desk.form.text("key"), **_details(desk.form)})
    added = projects.add_projects(desk.runtime, desk.organizer, [new])
    return _saved(desk, added.notes, "projects_added")


@pages.get("/edit")
def project_form(desk: Desk) -> Response:
    project = asked_project(desk)
    translated = {
        f"translations.{language}.{name}": text
        for language, texts in project.translations.items()
        for name, text in texts.items()
    }
    return _form_page(desk, dict(project) | translated | {"cost": as_typed(project.cost)}, project)


@pages.post("/edit", again=project_form)
def change_project(desk: Desk) -> Response:
    change = parse(ProjectChange, _details(desk.form) | {"reason": desk.optional_reason()})
    changed = projects.change_project(desk.runtime, desk.organizer, desk.query.text("key"), change)
    return _saved(desk, changed.notes, "changed")


def _form_page(desk: Desk, initial: dict[str, Any], project: Project | None) -> Response:
    offered = [code for code in LANGUAGES if code != desk.round.language]
    codes = {*offered, *(project.translations if project else ())}
    names = sorted((_language_name(code), code) for code in codes)
    return desk.page("organizer/project.html", initial, project=project, translatable=names)


def _language_name(code: str) -> str:
    language, _, variant = code.partition("-")
    name = Locale("en").languages.get(language, language)
    return f"{name} ({variant})" if variant else str(name)


def _saved(desk: Desk, notes: list[str], flash: str) -> Response:
    return list_page(desk, notes) if notes else desk.done("/projects", flash)


@pages.get("/remove")
def ask_to_remove(desk: Desk) -> Response:
    return desk.ask(
        f"Remove “{asked_project(desk).title}”?",
        "It is deleted from this draft, with its description and cost.",
        "Remove the project",
        back="/projects",
        reason="none",
        destructive=True,
    )


@pages.post("/remove", again=ask_to_remove)
def remove_project(desk: Desk) -> Response:
    projects.remove_project(desk.runtime, desk.organizer, desk.query.text("key"))
    return desk.done("/projects", "removed")


@pages.get("/withdraw")
def ask_to_withdraw(desk: Desk) -> Response:
    project = asked_project(desk)
    return desk.page("organizer/withdraw.html", dict(project), project=project)


@pages.post("/withdraw", again=ask_to_withdraw)
def withdraw_project(desk: Desk) -> Response:
    reasons = {"reason": desk.reason(), "public_reason": desk.form.optional("public_reason")}
    key = desk.query.text("key")
    withdrawing.withdraw_project(desk.runtime, desk.organizer, key, parse(Withdrawal, reasons))
    return desk.done("/projects", "withdrawn")


def asked_project(desk: Desk) -> Project:
    return projects.get_project(desk.runtime, desk.organizer, desk.query.text("key"))


def _details(form: Form) -> dict[str, Any]:
    """Only what the form holds: an open round's has no cost or category."""
    details: dict[str, Any] = {
        **{
            name: form.text(name) for name in ("title", "description", "category", "url", "address")
        },
        **{name: _degrees(form, name) for name in ("latitude", "longitude")},
        "cost": form.amount("cost"),
    }
    details = {name: value for name, value in details.items() if name in form}
    for field, text in form.prefixed("translations.").items():
        language, _, name = field.partition(".")
        details.setdefault("translations", {}).setdefault(language, {})[name] = text
    if "translations" in details:
        written = details["translations"].items()
        details["translations"] = {code: texts for code, texts in written if any(texts.values())}
    return details


def _degrees(form: Form, name: str) -> float | None:
    text = form.text(name).replace(",", ".").replace("−", "-").removesuffix("°")
    try:
        return float(text) if text else None
    except ValueError:
        message = f"{name}: give degrees as a number, such as 52.2297 or -3.7."
        raise InvalidInput("invalid_input", message, field=name) from None
