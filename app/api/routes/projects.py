from typing import Annotated

from fastapi import Body, Query

from app.api.parameters import FILE_BODY, File, Organizer, Paged, Reader, Services
from app.api.routing import api_router
from app.services.files import picture_import, project_import
from app.services.files.schemas import ProjectImport, ProjectImportOptions
from app.services.inputs.fields import Caption, Page
from app.services.projects import editing, pictures, public_log, withdrawing
from app.services.projects.cards import Picture
from app.services.projects.schemas import (
    AddedProjects,
    ChangedProject,
    NewProject,
    PictureImport,
    Project,
    ProjectChange,
    PublicEntry,
    Withdrawal,
)
from pairfund import limits
from pairfund.errors import NotFound

router = api_router("projects")


@router.post("/rounds/{id}/projects", status_code=201)
def add_projects(
    runtime: Services,
    organizer: Organizer,
    new: Annotated[list[NewProject], Body(min_length=1, max_length=limits.PROJECTS)],
) -> AddedProjects:
    """Add projects to a draft: all of them, or none."""
    return editing.add_projects(runtime, organizer, new)


@router.post("/rounds/{id}/projects/import", status_code=201, openapi_extra=FILE_BODY)
def import_projects(
    runtime: Services,
    organizer: Organizer,
    data: File,
    options: Annotated[ProjectImportOptions, Query()],
) -> ProjectImport:
    """Import projects from CSV, TSV, a workbook, JSON, GeoJSON or Pabulib: every row, or none."""
    return project_import.import_projects(runtime, organizer, data, options)


@router.get("/rounds/{id}/projects")
def list_projects(runtime: Services, reader: Reader, paging: Paged) -> Page[Project]:
    """List the projects. A listed round, or a closed and public one, needs no token."""
    return editing.list_projects(runtime, reader, paging)


@router.get("/rounds/{id}/public-log")
def list_public_log(runtime: Services, reader: Reader, paging: Paged) -> Page[PublicEntry]:
    """List corrections made after opening, and withdrawals with their public reasons."""
    return public_log.list_entries(runtime, reader, paging)


@router.post("/rounds/{id}/images/import", status_code=201, openapi_extra=FILE_BODY)
def import_images(runtime: Services, organizer: Organizer, data: File) -> PictureImport:
    """Import a ZIP of pictures, each named by its project's key: all of them, or none."""
    return picture_import.import_pictures(runtime, organizer, data)


@router.put("/rounds/{id}/logo", openapi_extra=FILE_BODY)
def set_logo(runtime: Services, organizer: Organizer, data: File) -> Picture | None:
    """Set the organizer's logo, which voters and the public see."""
    return pictures.set_logo(runtime, organizer, data)


@router.delete("/rounds/{id}/logo", status_code=204)
def remove_logo(runtime: Services, organizer: Organizer) -> None:
    """Remove the organizer's logo."""
    pictures.set_logo(runtime, organizer, None)


@router.put("/rounds/{id}/projects/{key:path}/image", openapi_extra=FILE_BODY)
def set_image(
    runtime: Services,
    organizer: Organizer,
    key: str,
    data: File,
    alt: Annotated[Caption | None, Query(description="Also set `image_alt`.")] = None,
) -> Project:
    """Set a project's picture: JPEG, PNG, WebP or GIF. It is stored upright, without metadata."""
    return pictures.set_picture(runtime, organizer, key, data, alt)


@router.delete("/rounds/{id}/projects/{key:path}/image", status_code=204)
def remove_image(runtime: Services, organizer: Organizer, key: str) -> None:
    """Remove a project's picture."""
    # A key may itself end in /image, and then this is the address of that project.
    try:
        editing.get_project(runtime, organizer, f"{key}/image")
    except NotFound:
        pictures.remove_picture(runtime, organizer, key)
    else:
        editing.remove_project(runtime, organizer, f"{key}/image")


# Real keys hold slashes, as in BO.D18.22/23.
@router.post("/rounds/{id}/projects/{key:path}/withdraw")
def withdraw_project(runtime: Services, organizer: Organizer, key: str, why: Withdrawal) -> Project:
    """Withdraw a project. It is no longer asked about, and cannot be funded."""
    return withdrawing.withdraw_project(runtime, organizer, key, why)


@router.patch("/rounds/{id}/projects/{key:path}")
def change_project(
    runtime: Services, organizer: Organizer, key: str, change: ProjectChange
) -> ChangedProject:
    """Change the fields that are sent. After opening, it corrects text, in the public log."""
    return editing.change_project(runtime, organizer, key, change)


@router.delete("/rounds/{id}/projects/{key:path}", status_code=204)
def remove_project(runtime: Services, organizer: Organizer, key: str) -> None:
    """Remove a project from a draft. In an open round, withdraw it."""
    editing.remove_project(runtime, organizer, key)
