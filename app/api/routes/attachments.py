from typing import Any

from fastapi import Response

from app.api.parameters import FILE_BODY, File, OptionalToken, Organizer, RoundId, Services, Token
from app.api.routing import api_router
from app.http.pdfs import MEDIA_TYPE, pdf_response
from app.services.access.readable import attachment_reader
from app.services.attachments import attaching, downloads
from app.services.files import attachment_import
from app.services.files.attachment_import import AttachmentImport
from app.services.projects import editing
from app.services.projects.schemas import Project
from app.services.voting.own_reader import own_reader
from pairfund.errors import NotFound

router = api_router("projects")

# A name holds no slash, but one that does should be told so.
_ONE = "/projects/{key:path}/attachments/{name:path}"
_PDF: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"description": "The PDF, as a download.", "content": {MEDIA_TYPE: {}}}},
}


@router.post("/rounds/{id}/attachments/import", status_code=201, openapi_extra=FILE_BODY)
def import_attachments(runtime: Services, organizer: Organizer, data: File) -> AttachmentImport:
    """Import a ZIP of PDFs, each named by its project's key or in a folder that is: all or none."""
    return attachment_import.import_attachments(runtime, organizer, data)


@router.put("/rounds/{id}" + _ONE, openapi_extra=FILE_BODY)
def put_attachment(
    runtime: Services, organizer: Organizer, key: str, name: str, data: File
) -> Project:
    """Attach a PDF to a project, in place of any that has this name."""
    return attaching.put_attachment(runtime, organizer, key, name, data)


@router.get("/rounds/{id}" + _ONE, **_PDF)
def get_attachment(
    runtime: Services, bearer: OptionalToken, id: RoundId, key: str, name: str
) -> Response:
    """Download a project's PDF. A listed round's needs no token."""
    reader = attachment_reader(runtime, bearer, id)
    return pdf_response(downloads.get_attachment(runtime, reader, key, name))


@router.delete(
    "/rounds/{id}" + _ONE,
    response_model=Project,
    responses={204: {"description": "This was a project's own address, and it is removed."}},
)
def remove_attachment(
    runtime: Services, organizer: Organizer, key: str, name: str
) -> Project | Response:
    """Remove a project's PDF for good. That works after closing too."""
    # A key may itself hold /attachments/, and then this is the address of that project.
    try:
        whole = editing.get_project(runtime, organizer, f"{key}/attachments/{name}").key
    except NotFound:
        return attaching.remove_attachment(runtime, organizer, key, name)
    editing.remove_project(runtime, organizer, whole)
    return Response(status_code=204)


@router.get("/me" + _ONE, **_PDF)
def get_own_attachment(runtime: Services, bearer: Token, key: str, name: str) -> Response:
    """Download a PDF of a project that the agent may read."""
    return pdf_response(downloads.get_attachment(runtime, own_reader(runtime, bearer), key, name))
