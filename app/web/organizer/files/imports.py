"""Importing projects, names or paper ballots: paste or upload, preview and map, then store.

The server keeps nothing between the steps. An uploaded file travels back in the form.
"""

import hashlib
from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import dataclass
from os.path import commonprefix
from typing import Any

from starlette.responses import Response

from app.services.files import batches, election_import, imports, judgment_import, project_import
from app.services.files.election_schemas import ElectionImport, ElectionImportOptions
from app.services.files.schemas import (
    AgentImport,
    AgentImportOptions,
    ImportOptions,
    ImportReport,
    JudgmentImportOptions,
    ProjectImport,
    ProjectImportOptions,
)
from app.services.inputs.fields import parse
from app.services.inputs.paging import Paging
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.organizer.voters import invitations
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput, NotFound, PairfundError, WrongState

pages = PageRouter(OrganizerPage, ROUND)

# What the services call each kind of file, and the action under which they log its import.
_KINDS = {
    "projects": ("projects", "add_projects"),
    "city": ("election", "add_projects"),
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
def import_form(page: OrganizerPage) -> Response:
    return _page(page, None)


def _page(page: OrganizerPage, report: ImportReport | None) -> Response:
    kind, source = _kind(page), _source(page)
    headers: list[str] = []
    rows: list[list[str]] = []
    if source:
        # The error on the page already says why a file cannot be read.
        with suppress(PairfundError):
            headers, rows = imports.preview_file(
                source.data, parse(ImportOptions, _reading(page)), _KINDS[kind][0]
            )
    return page.render(
        "organizer/import.html",
        invitations.DELIVERY | {"repeats": "refuse"},
        kind=kind,
        file_name=source.name if source else "",
        file_data=b64encode(source.data).decode() if source and source.name else "",
        headers=headers,
        rows=rows,
        roles=imports.ROLES[_KINDS[kind][0]],
        report=report,
        previewed=_fingerprint(page, source) if source and report else "",
        missing=_missing(report),
        shared_start=commonprefix,
        times=page.times(_KINDS[kind][1]),
        most=invitations.MOST_ON_A_PAGE,
    )


@pages.post(_PATH, again=import_form)
def import_file(page: OrganizerPage) -> Response:
    kind, source = _kind(page), _source(page)
    if source is None:
        raise InvalidInput("nothing_to_import", "choose a file or paste a list.", at="text")
    # What is stored is exactly what was previewed.
    if "store" not in page.form or page.form.text("previewed") != _fingerprint(page, source):
        return _page(page, _run(page, source, dry_run=True))
    # A batch of ballots is recognised by its content, so several clerks can import at once.
    # A city's list is stored only if its changes are still those that were previewed.
    if kind not in ("ballots", "city"):
        page.refuse_repeat(_KINDS[kind][1])
    if kind == "names":
        return _load_roll(page, source)
    if kind in ("projects", "city"):
        return _load_projects(page, source)
    _run(page, source, dry_run=False)
    return page.done("", "ballots")


def _load_projects(page: OrganizerPage, source: _Source) -> Response:
    try:
        report = _run(page, source, dry_run=False)
    except WrongState as error:
        if error.code != "list_changed":
            raise
        page.error = error
        return _page(page, _run(page, source, dry_run=True))
    if not isinstance(report, ProjectImport):
        return page.done("", "ballots_made")
    assert report.changes
    updated = report.changes.changed or "remove_missing" in page.form
    return page.done("/projects", "projects_updated" if updated else "projects_added")


def _load_roll(page: OrganizerPage, source: _Source) -> Response:
    preview = _run(page, source, dry_run=True)
    if "remove_missing" in page.form and page.form.text("missing") != _missing(preview):
        message = (
            "Who is missing, or which of them has voted, has changed since the preview. Nothing "
            "was stored. Please check the list again."
        )
        page.error = WrongState("roll_changed", message)
        return _page(page, preview)
    invitations.require_deliverable(page, preview.imported)
    report = _run(page, source, dry_run=False)
    assert isinstance(report, AgentImport)
    news = [note for note in report.notes if note not in preview.notes]
    if report.items:
        removed = "removed" if page.round.state == "draft" else "voided"
        counts = {"changed": len(report.changed), removed: report.removed}
        done = " ".join(f"Voters {what}: {n:,}." for what, n in counts.items() if n)
        return invitations.show_invitations(page, report.items, news, done)
    if stopped := [note for note in news if note.code == "stopped_early"]:
        raise WrongState("stopped_early", stopped[0])
    return page.done("/voters", "roll_updated")


def _missing(report: ImportReport | None) -> str:
    """Return a fingerprint of who is missing, so that only those who were shown are removed."""
    people = report.missing if isinstance(report, AgentImport) else []
    return hashlib.sha256(repr([(p.id, p.name, p.voted) for p in people]).encode()).hexdigest()


@pages.get("/batches", needs="view")
def list_batches(page: OrganizerPage) -> Response:
    paging = Paging(_BATCHES_PER_PAGE, page.query.optional("after"))
    found = batches.list_batches(page.runtime, page.organizer, paging)
    return page.render("organizer/batches.html", batches=found)


@pages.get("/batches/{batch}/void")
def ask_to_void_batch(page: OrganizerPage) -> Response:
    batch = batches.get_batch(page.runtime, page.organizer, page.number_in_path("batch"))
    return page.ask(
        f"Void batch {batch.id}?",
        f"None of its answers ({batch.judgments:,}) count any more, and any that it replaced "
        "count again. You can then import the corrected file.",
        "Void this batch",
        back="/batches",
        reason="required",
        destructive=True,
    )


@pages.post("/batches/{batch}/void", again=ask_to_void_batch)
def void_batch(page: OrganizerPage) -> Response:
    batches.void_batch(page.runtime, page.organizer, page.number_in_path("batch"), page.reason())
    return page.done("/batches", "batch_voided")


def _kind(page: OrganizerPage) -> str:
    kind: str = page.request.path_params["kind"]
    if kind not in _KINDS.keys() - {"city"}:
        raise NotFound("not_found", "There is no such kind of file.")
    return "city" if kind == "projects" and page.round.is_election else kind


def _source(page: OrganizerPage) -> _Source | None:
    form = page.form
    if form.file:
        return _Source(*form.file)
    if form.text("file_name"):
        with suppress(ValueError):
            return _Source(form.text("file_name"), b64decode(form.text("file_data")))
    return _Source("", form.raw("text").encode(errors="replace")) if form.text("text") else None


def _reading(page: OrganizerPage) -> dict[str, Any]:
    """Return the form's options for reading the file.

    A mapping's value is empty for automatic, `=` for none, and else `=HEADER`.
    """
    form = page.form
    # Pasted text has already been decoded by the browser.
    uploaded = bool(form.file or form.text("file_name"))
    return {
        "column": [role + header for role, header in form.prefixed("column.").items() if header],
        "where": [f"{header}={form.text('equals')}" for header in form.all("where") if header],
        "locale": form.optional("locale"),
        "encoding": form.optional("encoding") if uploaded else None,
        "sheet": form.optional("sheet"),
    }


def _counting(page: OrganizerPage) -> dict[str, Any]:
    return {
        "repeats": page.form.text("repeats") or "refuse",
        "another_batch": page.form.optional("another_batch"),
    }


def _fingerprint(page: OrganizerPage, source: _Source) -> str:
    choices = repr((_reading(page), _counting(page), page.form.text("budgets")))
    return hashlib.sha256(choices.encode() + source.data).hexdigest()


def _run_for_city(
    page: OrganizerPage, source: _Source, options: ElectionImportOptions
) -> ImportReport:
    def run(**changes: object) -> ElectionImport:
        chosen = options.model_copy(update=changes)
        return election_import.import_projects(page.runtime, page.organizer, source.data, chosen)

    if options.existing == "replace":
        return run()
    # The preview showed a replacement. If that still holds, so does the update that is part of it.
    digest = run(dry_run=True, previewed=None).digest
    run(dry_run=True, existing="replace")
    return run(previewed=digest)


def _run(page: OrganizerPage, source: _Source, *, dry_run: bool) -> ImportReport:
    runtime, organizer, kind = page.runtime, page.organizer, _kind(page)
    fields = _reading(page) | {"dry_run": dry_run}
    if kind in ("projects", "city"):
        # A preview allows for removals, so that a full round can still be replaced.
        fields["existing"] = "replace" if dry_run or "remove_missing" in page.form else "update"
        fields["previewed"] = None if dry_run else page.form.text("changes")
    if kind == "city":
        for_city = parse(ElectionImportOptions, fields | {"budgets": page.form.raw("budgets")})
        return _run_for_city(page, source, for_city)
    if kind == "projects":
        return project_import.import_projects(
            runtime, organizer, source.data, parse(ProjectImportOptions, fields)
        )
    if kind == "names":
        options = parse(
            AgentImportOptions,
            fields | {"codes": True, "remove_missing": "remove_missing" in page.form},
        )
        return imports.import_agents(runtime, organizer, source.data, options, page.base_url)
    fields |= _counting(page) | {"reason": page.optional_reason()}
    return judgment_import.import_judgments(
        runtime, organizer, source.data, parse(JudgmentImportOptions, fields)
    )
