"""Importing projects, names or paper ballots: paste or upload, preview and map, then store.

The server keeps nothing between the steps. An uploaded file travels back in the form.
"""

import hashlib
from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.responses import Response

from app.errors import InvalidInput, NotFound, PairfundError
from app.services.fields import parse
from app.services.files import batches, imports, judgment_import
from app.services.files.schemas import (
    AgentImport,
    AgentImportOptions,
    ImportOptions,
    ImportReport,
    JudgmentImportOptions,
)
from app.services.paging import Paging
from app.web.organizer import invitations
from app.web.organizer.desk import ROUND, Desk
from app.web.routing import Pages

pages = Pages(Desk, ROUND)

# What the services call each kind of file, and the action under which they log its import.
_KINDS = {
    "projects": ("projects", "add_projects"),
    "names": ("agents", "add_agents"),
    "ballots": ("judgments", "import_judgments"),
}
_BATCHES_PER_PAGE = 100
_PATH = "/files/{kind}/import"


@dataclass(frozen=True)
class _Source:
    """`name` is empty for pasted text."""

    name: str
    data: bytes


@pages.get(_PATH)
def import_form(desk: Desk) -> Response:
    return _page(desk, None)


def _page(desk: Desk, report: ImportReport | None) -> Response:
    kind, source = _kind(desk), _source(desk)
    headers: list[str] = []
    rows: list[list[str]] = []
    if source:
        # The error on the page already says why a file cannot be read.
        with suppress(PairfundError):
            headers, rows = imports.preview_file(source.data, parse(ImportOptions, _reading(desk)))
    return desk.page(
        "organizer/import.html",
        invitations.DELIVERY | {"repeats": "refuse"},
        kind=kind,
        file_name=source.name if source else "",
        file_data=b64encode(source.data).decode() if source and source.name else "",
        headers=headers,
        rows=rows,
        roles=imports.ROLES[_KINDS[kind][0]],
        report=report,
        previewed=_fingerprint(desk, source) if source and report else "",
        times=desk.times(_KINDS[kind][1]),
        most=invitations.MOST_ON_A_PAGE,
    )


@pages.post(_PATH, again=import_form)
def import_file(desk: Desk) -> Response:
    kind, source = _kind(desk), _source(desk)
    if source is None:
        raise InvalidInput(
            "nothing_to_import", "text: choose a file or paste a list.", field="text"
        )
    # What is stored is exactly what was previewed.
    if "store" not in desk.form or desk.form.text("previewed") != _fingerprint(desk, source):
        return _page(desk, _run(desk, source, dry_run=True))
    # A batch of ballots is recognised by its content, so several clerks can import at once.
    if kind != "ballots":
        desk.refuse_repeat(_KINDS[kind][1])
    if kind == "names":
        return _invite(desk, source)
    _run(desk, source, dry_run=False)
    return (
        desk.done("/projects", "projects_added") if kind == "projects" else desk.done("", "ballots")
    )


def _invite(desk: Desk, source: _Source) -> Response:
    preview = _run(desk, source, dry_run=True)
    invitations.require_deliverable(desk, preview.imported)
    report = _run(desk, source, dry_run=False)
    assert isinstance(report, AgentImport)
    news = [note for note in report.notes if note not in preview.notes]
    return invitations.hand_out(desk, report.items, news)


@pages.get("/batches")
def list_batches(desk: Desk) -> Response:
    paging = Paging(_BATCHES_PER_PAGE, desk.query.optional("after"))
    found = batches.list_batches(desk.runtime, desk.organizer, paging)
    return desk.page("organizer/batches.html", batches=found)


@pages.get("/batches/{batch}/void")
def ask_to_void_batch(desk: Desk) -> Response:
    batch = batches.get_batch(desk.runtime, desk.organizer, desk.number_in_path("batch"))
    return desk.ask(
        f"Void batch {batch.id}?",
        f"None of its answers ({batch.judgments:,}) count any more, and any that it replaced "
        "count again. You can then import the corrected file.",
        "Void this batch",
        back="/batches",
        reason="required",
        destructive=True,
    )


@pages.post("/batches/{batch}/void", again=ask_to_void_batch)
def void_batch(desk: Desk) -> Response:
    batches.void_batch(desk.runtime, desk.organizer, desk.number_in_path("batch"), desk.reason())
    return desk.done("/batches", "batch_voided")


def _kind(desk: Desk) -> str:
    kind: str = desk.request.path_params["kind"]
    if kind not in _KINDS:
        raise NotFound("not_found", "There is no such kind of file.")
    return kind


def _source(desk: Desk) -> _Source | None:
    form = desk.form
    if form.file:
        return _Source(*form.file)
    if form.text("file_name"):
        with suppress(ValueError):
            return _Source(form.text("file_name"), b64decode(form.text("file_data")))
    return _Source("", form.raw("text").encode(errors="replace")) if form.text("text") else None


def _reading(desk: Desk) -> dict[str, Any]:
    """A mapping's value is empty for automatic, `=` for none, and else `=HEADER`."""
    form = desk.form
    # Pasted text has already been decoded by the browser.
    uploaded = bool(form.file or form.text("file_name"))
    return {
        "column": [role + header for role, header in form.prefixed("column.").items() if header],
        "where": [f"{header}={form.text('equals')}" for header in form.all("where") if header],
        "locale": form.optional("locale"),
        "encoding": form.optional("encoding") if uploaded else None,
        "sheet": form.optional("sheet"),
    }


def _counting(desk: Desk) -> dict[str, Any]:
    return {
        "repeats": desk.form.text("repeats") or "refuse",
        "another_batch": desk.form.optional("another_batch"),
    }


def _fingerprint(desk: Desk, source: _Source) -> str:
    choices = repr((_reading(desk), _counting(desk)))
    return hashlib.sha256(choices.encode() + source.data).hexdigest()


def _run(desk: Desk, source: _Source, *, dry_run: bool) -> ImportReport:
    runtime, organizer, kind = desk.runtime, desk.organizer, _kind(desk)
    fields = _reading(desk) | {"dry_run": dry_run}
    if kind == "projects":
        return imports.import_projects(
            runtime, organizer, source.data, parse(ImportOptions, fields)
        )
    if kind == "names":
        options = parse(AgentImportOptions, fields | {"codes": True})
        return imports.import_agents(runtime, organizer, source.data, options, desk.base_url)
    fields |= _counting(desk) | {"reason": desk.optional_reason()}
    return judgment_import.import_judgments(
        runtime, organizer, source.data, parse(JudgmentImportOptions, fields)
    )
