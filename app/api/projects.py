from typing import Annotated

from fastapi import Body, Query

from app import limits
from app.api.parameters import FILE_BODY, File, Organizer, Paged, Services, Viewer
from app.api.routing import api_router
from app.services.fields import Page, Why
from app.services.files import imports
from app.services.files.schemas import ImportOptions, ProjectImport
from app.services.rounds import projects, withdrawing
from app.services.rounds.project_schemas import NewProject, Project, ProjectChange

router = api_router("projects")


@router.post("/rounds/{id}/projects", status_code=201)
def add_projects(
    runtime: Services,
    organizer: Organizer,
    new: Annotated[list[NewProject], Body(min_length=1, max_length=limits.PROJECTS)],
) -> Page[Project]:
    return projects.add_projects(runtime, organizer, new)


@router.post("/rounds/{id}/projects/import", status_code=201, openapi_extra=FILE_BODY)
def import_projects(
    runtime: Services, organizer: Organizer, data: File, options: Annotated[ImportOptions, Query()]
) -> ProjectImport:
    """From CSV, TSV, a workbook or Pabulib: every row, or none."""
    return imports.import_projects(runtime, organizer, data, options)


@router.get("/rounds/{id}/projects")
def list_projects(runtime: Services, viewer: Viewer, paging: Paged) -> Page[Project]:
    return projects.list_projects(runtime, viewer, paging)


# Real keys hold slashes, as in BO.D18.22/23.
@router.post("/rounds/{id}/projects/{key:path}/withdraw")
def withdraw_project(runtime: Services, organizer: Organizer, key: str, why: Why) -> Project:
    return withdrawing.withdraw_project(runtime, organizer, key, why.reason)


@router.patch("/rounds/{id}/projects/{key:path}")
def change_project(
    runtime: Services, organizer: Organizer, key: str, change: ProjectChange
) -> Project:
    return projects.change_project(runtime, organizer, key, change)


@router.delete("/rounds/{id}/projects/{key:path}", status_code=204)
def remove_project(runtime: Services, organizer: Organizer, key: str) -> None:
    projects.remove_project(runtime, organizer, key)
