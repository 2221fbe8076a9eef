"""The applicants' feedback as a table, for a mail merge."""

from collections.abc import Callable
from decimal import Decimal

from app.services.access.roles import Organizer
from app.services.awards.feedback import list_feedback
from app.services.awards.schemas import Feedback
from app.services.exporting.exports import Download, with_distinct
from app.services.exporting.schemas import TableKind
from app.services.runtime import Runtime
from app.services.stored_round import read_round
from pairfund.formats.writing.outgoing_rows import Cell
from pairfund.formats.writing.writer import write_table


def export_feedback(
    runtime: Runtime,
    organizer: Organizer,
    kind: TableKind,
    in_words: Callable[[Feedback], str] | None = None,
) -> Download:
    """Return a row for each project, which ends with its applicant's columns.

    `in_words` adds a column that tells the outcome as a letter would.
    """
    sheets, round = list_feedback(runtime, organizer), read_round(runtime, organizer.round_id)
    columns: dict[str, Callable[[Feedback], Cell]] = {
        "key": lambda sheet: sheet.key,
        "title": lambda sheet: sheet.title,
        "funded": lambda sheet: sheet.funded,
        "amount": lambda sheet: _exact(sheet.amount),
        "cost": lambda sheet: _exact(sheet.cost),
        "currency": lambda _: round.currency,
        "outcome": lambda sheet: sheet.outcome,
        "selected_by_count": lambda sheet: sheet.selected,
        **({"outcome_text": in_words} if in_words else {}),
        "comments": lambda sheet: "\n\n".join(sheet.comments),
    }
    others = list(dict.fromkeys(name for sheet in sheets for name in sheet.applicant))
    rows = [
        [*(cell_of(sheet) for cell_of in columns.values()), *map(sheet.applicant.get, others)]
        for sheet in sheets
    ]
    header = with_distinct(list(columns), others, " (import)")
    return Download(f"{round.public_id}-feedback.{kind}", write_table(header, rows, kind))


def _exact(amount: str | None) -> Decimal | None:
    return None if amount is None else Decimal(amount)
