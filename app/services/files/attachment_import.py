"""Importing a ZIP of PDFs named by key: all of them, or none."""

import re
from collections.abc import Callable
from functools import partial

from sqlalchemy import select

from app.db.tables import projects
from app.services.access.roles import Organizer
from app.services.attachments.attaching import CheckedPdf, attach
from app.services.attachments.names import name_from_path
from app.services.files.file_keys import FileKeys
from app.services.inputs.fields import Noted
from app.services.projects.schemas import Project
from app.services.runtime import Runtime
from app.services.stored_round import load_round, require_state
from pairfund import limits
from pairfund.errors import InvalidInput, TooLarge
from pairfund.formats.parsing.cells import listed, shown
from pairfund.formats.pdf.reader import page_counter
from pairfund.formats.zip_archive import Archive, File, require_room
from pairfund.messages import Message

# Where a key may end within a name. A word must follow, so that 2-10.pdf is not taken for key 2.
_BEFORE_A_WORD = re.compile(r"[ _-]+(?=[^\W\d_])")
_DEEPEST_FOLDERS = 5


class AttachmentImport(Noted):
    imported: int
    items: list[Project]


def import_attachments(runtime: Runtime, organizer: Organizer, data: bytes) -> AttachmentImport:
    own = select(*projects.c["key", "attachments", "withdrawn"]).order_by(projects.c.id)
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "draft", "open")
        rows = connection.execute(own.filter_by(round_id=round.id)).all()
    archive = Archive(data)
    files, notes = _match(archive, FileKeys({row.key for row in rows}), round.language)
    require_room(entry for _, entry in files.values())
    with page_counter() as count_pages:
        pdfs = [_check(archive, *place, file, count_pages) for place, file in files.items()]
    items = attach(runtime, organizer, pdfs)
    given = {item.key for item in items}
    if bare := [r.key for r in rows if not (r.attachments or r.withdrawn or r.key in given)]:
        notes.append(Message("no_pdf", "There is no PDF yet for {keys}.", keys=listed(bare)))
    return AttachmentImport(imported=len(pdfs), items=items, notes=notes)


def _match(
    archive: Archive, keys: FileKeys, language: str
) -> tuple[dict[tuple[str, str], File], list[Message]]:
    """Return the files by key and name, and a note on those that are left out."""
    matched: dict[tuple[str, str], File] = {}
    strays = []
    for path, entry in archive.files(lambda path: bool(_keys_in(path, keys)), language):
        found = _keys_in(path, keys)
        if not found:
            strays.append(path)
        elif len(found) > 1:
            message = "{file} could be for {keys}. Rename it or its folder."
            raise InvalidInput("ambiguous_key", message, file=shown(path), keys=listed(found))
        elif (place := (found[0], name_from_path(path))) in matched:
            message = "{first} and {name} are for one project, and have one name. Rename one."
            first = shown(matched[place][0])
            raise InvalidInput("duplicate_name", message, first=first, name=shown(path))
        else:
            matched[place] = path, entry
    if not matched:
        example = f", as in {shown(min(keys.keys) + '.pdf')}" if keys.keys else ""
        message = "No file in this ZIP is named by a project's <key>{example}."
        raise InvalidInput("no_attachments", message, example=example)
    message = "Left out {files}: no project has such <a key>."
    return matched, [Message("stray_files", message, files=listed(strays))] if strays else []


def _keys_in(path: str, keys: FileKeys) -> list[str]:
    """Return the projects that a path names, as in P1.pdf, P1 budget.pdf or P1/budget.pdf.

    A file on the wrong project would reach the wrong readers, so a doubt is not settled here.
    """
    *folders, name = path[-4 * limits.KEY_LENGTH - limits.NAME_LENGTH :].split("/")
    parent = "".join(f"{folder}/" for folder in folders[-_DEEPEST_FOLDERS:])
    ends = [found.start() for found in _BEFORE_A_WORD.finditer(name[: 2 * limits.KEY_LENGTH])]
    starts = (keys.at_end(parent + name[:end]) for end in reversed(ends[:10]))
    by_name = keys.of_file(parent + name) or next(filter(None, starts), None)
    above = (keys.at_end(parent.rsplit("/", up)[0]) for up in range(1, parent.count("/") + 1))
    by_folder = next(filter(None, above), None)
    if by_name and by_folder and by_name.startswith(f"{by_folder}/"):
        return [by_name]
    return sorted({key for key in (by_name, by_folder) if key})


def _check(
    archive: Archive, key: str, name: str, file: File, count_pages: Callable[[bytes], int]
) -> CheckedPdf:
    path, entry = file
    try:
        return CheckedPdf.of(key, name, partial(archive.read, entry), count_pages)
    except (InvalidInput, TooLarge) as error:
        raise type(error)(error.code, "{file}: {why}", file=shown(path), why=error.cause) from None
