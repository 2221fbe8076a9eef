"""Attaching PDFs to projects, and removing them. No file is parsed under a lock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from app.db.tables import attachment_files, projects
from app.services import audit
from app.services.access.roles import Organizer
from app.services.attachments.downloads import find_entry
from app.services.attachments.names import checked_name
from app.services.projects import attachment_store, public_log
from app.services.projects.editing import describe, find_project
from app.services.projects.schemas import Project
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, locked_round, require_state
from pairfund import limits
from pairfund.errors import TooLarge
from pairfund.formats.pdf.reader import page_counter, require_pdf_header


@dataclass(frozen=True)
class CheckedPdf:
    """A PDF for a project. `read` gives its bytes again, so that a ZIP is never held unpacked."""

    key: str
    entry: dict[str, Any]
    read: Callable[[], bytes]

    @classmethod
    def of(
        cls, key: str, name: str, read: Callable[[], bytes], count_pages: Callable[[bytes], int]
    ) -> "CheckedPdf":
        data = read()
        pages, file = count_pages(data), attachment_store.id_of(data)
        return cls(key, {"name": name, "file": file, "size": len(data), "pages": pages}, read)


def put_attachment(
    runtime: Runtime, organizer: Organizer, key: str, name: str, data: bytes
) -> Project:
    """Attach a PDF to a project, in place of any that has this name."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "draft", "open")
        key = find_project(connection, round, key).key
    name = checked_name(name)
    require_pdf_header(data)
    with page_counter() as count_pages:
        pdf = CheckedPdf.of(key, name, lambda: data, count_pages)
    return attach(runtime, organizer, [pdf])[0]


def attach(runtime: Runtime, organizer: Organizer, pdfs: Sequence[CheckedPdf]) -> list[Project]:
    """Store all of these PDFs or none, and return their projects."""
    changed, replaced = {}, []
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        for pdf in pdfs:
            project = find_project(connection, round, pdf.key)
            old = _named(project, pdf.entry["name"])
            if old is None and len(project.attachments or ()) >= limits.ATTACHMENTS:
                message = "A project may have {most} PDFs, and '{key}' would have more."
                raise TooLarge(
                    "too_many_attachments", message, most=limits.ATTACHMENTS, key=pdf.key
                )
            if old != pdf.entry:
                project = _replace(connection, organizer, round, project, old, pdf.entry)
                replaced += [old] if old else []
            changed[pdf.key] = describe(round, project)
        _require_room(connection, round)
        for pdf in pdfs:
            attachment_store.store(connection, pdf.entry["file"], pdf.read())
        attachment_store.drop_unused(connection, replaced)
    return list(changed.values())


def remove_attachment(runtime: Runtime, organizer: Organizer, key: str, name: str) -> Project:
    """Remove a PDF for good. That works after closing too, since its applicant may ask."""
    with locked_round(runtime, organizer.round_id) as (connection, round):
        project = find_project(connection, round, key)
        old = find_entry(project.attachments, name)
        project = _replace(connection, organizer, round, project, old, None)
        attachment_store.drop_unused(connection, [old])
    runtime.db.purge(attachment_files)
    return describe(round, project)


def _named(project: Any, name: str) -> dict[str, Any] | None:
    return next((entry for entry in project.attachments or () if entry["name"] == name), None)


def _replace(
    connection: Connection,
    organizer: Organizer,
    round: StoredRound,
    project: Any,
    old: dict[str, Any] | None,
    new: dict[str, Any] | None,
) -> Any:
    """Log the change and return the new row. The public log does not get the file's name."""
    kept = [entry for entry in project.attachments or () if entry != old]
    entries = sorted([*kept, new] if new else kept, key=lambda entry: entry["name"])
    audit.log(
        connection,
        round.id,
        organizer.actor,
        "attach" if new else "detach",
        detail=project.key,
        old={"attachment": old["name"]} if old and not new else None,
        new={"attachment": new["name"] if new else None},
    )
    if round.state != "draft":
        before, after = (entry["file"][:12] if entry else None for entry in (old, new))
        change = {"field": "attachment", "old": before, "new": after}
        public_log.log_changes(connection, organizer, project.key, [change], None)
    update = projects.update().filter_by(id=project.id).values(attachments=entries or None)
    return connection.execute(update.returning(projects)).one()


def _require_room(connection: Connection, round: StoredRound) -> None:
    entries = attachment_store.attached(connection, projects.c.round_id == round.id)
    if sum(entry["size"] for entry in entries) > limits.ROUND_ATTACHMENT_BYTES:
        message = "A round's PDFs may have {most:,} MiB in all. Remove some, or make them smaller."
        raise TooLarge("attachments_too_large", message, most=limits.ROUND_ATTACHMENT_BYTES >> 20)
