"""Handing an attachment to someone who may have it."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from app.services.access.readable import gets_attachments, readable
from app.services.access.roles import Reader
from app.services.attachments.names import download_name
from app.services.projects import attachment_store
from app.services.projects.editing import find_project
from app.services.runtime import Runtime
from app.services.stored_round import load_round
from pairfund.errors import Forbidden, NotFound


@dataclass(frozen=True)
class Pdf:
    name: str
    size: int
    parts: Iterator[bytes]


def get_attachment(runtime: Runtime, reader: Reader, key: str, name: str) -> Pdf:
    """Return a project's PDF. A refusal does not tell whether the project has one of this name."""
    with runtime.db.read() as connection:
        round = load_round(connection, reader.round_id)
        project = find_project(connection, round, key, readable(round, reader))
    if not gets_attachments(round, reader, project):
        message = "This project's PDFs are only for the staff and for those who judge it."
        if round.state == "draft":
            message = "Until the round opens, its PDFs are only for the staff."
        raise Forbidden("attachment_private", message)
    entry = find_entry(project.attachments, name)
    return Pdf(download_name(entry["name"]), entry["size"], attachment_store.read(runtime, entry))


def find_entry(entries: Sequence[dict[str, Any]] | None, name: str) -> dict[str, Any]:
    for entry in entries or ():
        if entry["name"] == unicodedata.normalize("NFC", name.strip()):
            return entry
    raise NotFound("attachment_not_found", "the project has no PDF of this name.", at="name")
