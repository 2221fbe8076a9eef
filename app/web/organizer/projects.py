"""A round's projects. A key may hold any character, so it travels in the query string."""

from typing import Any

from starlette.responses import Response

from app.services.fields import parse
from app.services.form_numbers import as_typed
from app.services.rounds import projects, withdrawing
from app.services.rounds.project_schemas import NewProject, Project, ProjectChange
from app.web.forms import Form
from app.web.organizer.desk import ROUND, Desk
from app.web.routing import Pages

pages = Pages(Desk, f"{ROUND}/projects")


@pages.get("")
def list_projects(desk: Desk) -> Response:
    return desk.page("organizer/projects.html", projects=desk.projects())


@pages.get("/new")
def new_project_form(desk: Desk) -> Response:
    taken = {project.key for project in desk.projects()}
    free = next(key for n in range(1, len(taken) + 2) if (key := f"P{n}") not in taken)
    return desk.page("organizer/project.html", {"key": free}, project=None)


@pages.post("/new", again=new_project_form)
def add_project(desk: Desk) -> Response:
    new = parse(NewProject, {"key": desk.form.text("key"), **_details(desk.form)})
    projects.add_projects(desk.runtime, desk.organizer, [new])
    return desk.done("/projects", "projects_added")


@pages.get("/edit")
def project_form(desk: Desk) -> Response:
    project = _project(desk)
    initial = dict(project) | {"cost": as_typed(project.cost)}
    return desk.page("organizer/project.html", initial, project=project)


@pages.post("/edit", again=project_form)
def change_project(desk: Desk) -> Response:
    change = parse(ProjectChange, _details(desk.form))
    projects.change_project(desk.runtime, desk.organizer, desk.query.text("key"), change)
    return desk.done("/projects", "changed")


@pages.get("/remove")
def ask_to_remove(desk: Desk) -> Response:
    return desk.ask(
        f"Remove “{_project(desk).title}”?",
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
    return desk.ask(
        f"Withdraw “{_project(desk).title}”?",
        "Nobody is asked about it again, and it cannot be funded. The result lists it as "
        "withdrawn. This cannot be undone.",
        "Withdraw the project",
        back="/projects",
        reason="required",
        destructive=True,
    )


@pages.post("/withdraw", again=ask_to_withdraw)
def withdraw_project(desk: Desk) -> Response:
    key = desk.query.text("key")
    withdrawing.withdraw_project(desk.runtime, desk.organizer, key, desk.reason())
    return desk.done("/projects", "withdrawn")


def _project(desk: Desk) -> Project:
    return projects.get_project(desk.runtime, desk.organizer, desk.query.text("key"))


def _details(form: Form) -> dict[str, Any]:
    texts = {name: form.text(name) for name in ("title", "description", "category")}
    return texts | {"cost": form.amount("cost")}
