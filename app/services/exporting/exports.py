"""Results and pseudonymous judgments as files, written as they are sent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from app import clock
from app.services.access.roles import Organizer, Viewer
from app.services.agents.schemas import Invitation
from app.services.awards.current import get_awards
from app.services.awards.schemas import Awards
from app.services.exporting.schemas import PabulibMeta, Table, TableKind
from app.services.results.documents import counting, get_portfolio, read_count
from app.services.rounds.configuration import get_settings
from app.services.runtime import Runtime
from pairfund.core.record import Record
from pairfund.count.portfolio import Portfolio, Preferred
from pairfund.formats.pabulib_export import write_pabulib
from pairfund.formats.writing.outgoing_rows import Cell
from pairfund.formats.writing.writer import MEDIA_TYPES as TABLE_TYPES
from pairfund.formats.writing.writer import write_table

MEDIA_TYPES: dict[str, str] = dict(
    TABLE_TYPES.items(), pb="text/plain; charset=utf-8", zip="application/zip"
)

_RESULT_COLUMNS = (
    *("rank", "key", "title", "selected", "reason", "explanation", "cost", "category"),
    *("log_strength", "score", "low", "high", "chance", "benefit", "answers", "final"),
    *("agents", "favourites", "wins", "losses", "ties"),
)
_BATCH = 10_000


@dataclass(frozen=True)
class Download:
    """`name` holds no user's text, so it is safe in a header."""

    name: str
    parts: Iterator[bytes]

    @property
    def media_type(self) -> str:
        return MEDIA_TYPES[self.name.rpartition(".")[2]]


def export_results(runtime: Runtime, viewer: Viewer, kind: TableKind) -> Download:
    """Return the count as a table. Once there are decisions, its last columns give the awards."""
    portfolio = get_portfolio(runtime, viewer)
    header, rows = list(_RESULT_COLUMNS), _results(portfolio)
    if portfolio.digest and (awards := get_awards(runtime, viewer)).decisions:
        header += ["funded", "awarded", "outcome"]
        rows = ([*a, *b] for a, b in zip(rows, _awarded(portfolio, awards), strict=True))
    return Download(_name(runtime, viewer, "results", kind), write_table(header, rows, kind))


def export_table(runtime: Runtime, organizer: Organizer, table: Table, kind: TableKind) -> Download:
    """Return one table as a file.

    Judgments, estimates and favourites are those that count, and an agent is their seat.
    """
    if table == "results":
        return export_results(runtime, organizer, kind)
    columns, rows_of = {
        "judgments": (("agent", "left", "right", "probability", "skip"), _judgments),
        "favourites": (("agent", "key"), _favourites),
        "estimates": (("agent", "key", "value"), _estimates),
    }[table]
    with counting(runtime, organizer) as record:
        rows = rows_of(record)
    return Download(_name(runtime, organizer, table, kind), write_table(columns, rows, kind))


def export_election(runtime: Runtime, organizer: Organizer, meta: PabulibMeta) -> Download:
    record, portfolio = read_count(runtime, organizer)
    settings, now = get_settings(runtime, organizer), clock.now()
    parts = write_pabulib(
        record,
        portfolio,
        opened=(settings.opened_at or now).date(),
        closed=(settings.closed_at or now).date(),
        meta=meta.model_dump(exclude_none=True),
    )
    return Download(f"{settings.id}-election.pb", parts)


def invitations_file(invitations: Sequence[Invitation], kind: TableKind = "csv") -> Download:
    """Return the invitations, followed by the voter id and the roll's other columns, if any."""
    with_ids = any(invitation.external_id for invitation in invitations)
    others = list(dict.fromkeys(name for i in invitations for name in i.other_columns))
    added = ["voter id"] * with_ids + others
    header = with_distinct(["id", "name", "link", "code"], added, " (roll)")
    rows = (
        (
            i.id,
            i.name,
            i.link,
            i.code,
            *[i.external_id] * with_ids,
            *map(i.other_columns.get, others),
        )
        for i in invitations
    )
    return Download(f"invitations.{kind}", write_table(header, rows, kind))


def with_distinct(header: list[str], others: list[str], suffix: str) -> list[str]:
    """Add headers to a table's own. A mail merge needs them distinct, and ignores capitals."""
    for name in others:
        while name.casefold() in map(str.casefold, header):
            name += suffix
        header = [*header, name]
    return header


def _name(runtime: Runtime, viewer: Viewer, table: Table, kind: TableKind) -> str:
    return f"{get_settings(runtime, viewer).id}-{table}.{kind}"


def _results(portfolio: Portfolio) -> Iterator[Sequence[Cell]]:
    for row in portfolio.ranking:
        cells: dict[str, Cell] = dict(row) | {
            "cost": None if row.cost is None else Decimal(row.cost),
            "low": row.interval.low if row.interval else None,
            "high": row.interval.high if row.interval else None,
            "final": portfolio.final,
        }
        cells.update(row.preferred or dict.fromkeys(Preferred.model_fields))
        yield [cells[column] for column in _RESULT_COLUMNS]


def _awarded(portfolio: Portfolio, awards: Awards) -> Iterator[Sequence[Cell]]:
    amounts = {award.key: award.amount for award in awards.items}
    for row in portfolio.ranking:
        amount, change = amounts.get(row.key), awards.change_of(row.key)
        yield row.key in amounts, amount and Decimal(amount), change.outcome if change else "count"


def _judgments(record: Record) -> Iterator[Sequence[Cell]]:
    keys, answers = [project.key for project in record.projects], record.evidence().answers
    answers = answers.take(~answers.involving(record.setup().withdrawn))
    columns = answers.agent, answers.left, answers.right, answers.probability
    for start in range(0, len(answers), _BATCH):
        batch = (column[start : start + _BATCH].tolist() for column in columns)
        for agent, left, right, probability in zip(*batch, strict=True):
            response = (None, "cannot_judge") if math.isnan(probability) else (probability, None)
            yield (agent, keys[left], keys[right], *response)


def _estimates(record: Record) -> Iterator[Sequence[Cell]]:
    estimates = record.evidence().estimates
    columns = estimates.agent.tolist(), estimates.project.tolist(), estimates.value.tolist()
    for agent, index, value in zip(*columns, strict=True):
        if (project := record.projects[index]).withdrawn is None:
            yield agent, project.key, value


def _favourites(record: Record) -> Iterator[Sequence[Cell]]:
    marks = record.evidence().favourites
    for agent, index in zip(marks.agent.tolist(), marks.project.tolist(), strict=True):
        if (project := record.projects[index]).withdrawn is None:
            yield agent, project.key
