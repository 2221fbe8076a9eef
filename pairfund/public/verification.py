"""`pairfund.verify`: an offline recount of an exported round."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pairfund.core.ballots import ballots_of, in_words
from pairfund.core.blas import one_blas_thread
from pairfund.core.receipts import require_receipt
from pairfund.core.record import Record
from pairfund.count.awards import Awards
from pairfund.count.decision_record import check_record
from pairfund.count.portfolio import Portfolio
from pairfund.count.recount import recount
from pairfund.errors import InvalidInput
from pairfund.options import invalid_option
from pairfund.public.display import Ranked
from pairfund.public.sources import FilePath, unreadable


@dataclass(frozen=True, kw_only=True, repr=False)
class VerificationResult(Ranked):
    """What a bundle holds, once `verify` has recounted it.

    Attributes:
        title: The round's title.
        digest: The bundle's digest.
        published_digest_checked: Whether that was compared with a published digest.
        selected: The keys of the projects that the count selects, best first.
        stages, judgments, estimates: How many of each the bundle holds.
        imported: How many of the judgments were imported.
        ballot: The ballot that has the given receipt, as in `pairfund verify --json`.
        portfolio: The recounted result, as in `RankResult`.
        awards: With a record of decisions, what is funded after them, as the API gives it.
    """

    title: str
    digest: str
    published_digest_checked: bool
    selected: list[str]
    stages: int
    judgments: int
    imported: int
    estimates: int
    ballot: dict[str, Any] | None
    portfolio: Portfolio
    awards: Awards | None = None

    def _remarks(self) -> Sequence[str]:
        published = "is the published one" if self.published_digest_checked else "was not compared"
        verdict = f"The recount of {self.title!r} holds. Its digest, {self.digest}, {published}."
        remarks = [verdict, *super()._remarks()]
        if self.awards:
            funded = ", ".join(repr(award.key) for award in self.awards.items) or "nothing"
            remarks.append(f"The record of decisions holds too, and funds {funded}.")
        return remarks


def verify(
    bundle: FilePath | bytes,
    digest: str | None = None,
    *,
    receipt: str | None = None,
    decisions: FilePath | bytes | None = None,
) -> VerificationResult:
    """Recount a closed round's bundle, and check that it gives the result which it states.

    Args:
        bundle: The bundle's path, or its bytes.
        digest: The digest that the public result shows. Without it, the recount shows that the
            bundle is consistent, but not that it is the published one.
        receipt: A sealed ballot's receipt, to return that ballot too.
        decisions: The path or the bytes of the round's record of decisions, to check that its
            awards follow from this count.

    Raises:
        PairfundError: The bundle or the record does not hold. The message names the first fault.
    """
    for name, value in ("digest", digest), ("receipt", receipt):
        if not isinstance(value, str | None):
            raise invalid_option(name, "takes text, not {value!r}", value=value)
    decided = None if decisions is None else _bytes_of(decisions, "decisions")
    with one_blas_thread():
        found = recount(_bytes_of(bundle, "bundle"), digest)
    record, awards = found.record, None
    if decided is not None:
        awards = check_record(decided, record.rules, found.portfolio, found.digest)
    return VerificationResult(
        title=record.title,
        digest=found.digest,
        published_digest_checked=digest is not None,
        selected=found.portfolio.selected,
        stages=len(record.stages),
        judgments=len(record.answers),
        imported=int(record.imported_column().sum()),
        estimates=len(record.estimates),
        ballot=None if receipt is None else _ballot(record, require_receipt(receipt)),
        portfolio=found.portfolio,
        awards=awards,
    )


def _bytes_of(file: object, argument: str) -> bytes:
    if isinstance(file, bytes):
        return file
    if not isinstance(file, str | os.PathLike):
        template = "takes a path or bytes, not {kind}"
        raise invalid_option(argument, template, kind=type(file).__name__)
    try:
        return Path(file).read_bytes()
    except OSError as error:
        raise unreadable(Path(file), error) from None


def _ballot(record: Record, receipt: str) -> dict[str, Any]:
    for ballot in ballots_of(record, [s for s, own in record.receipts.items() if own == receipt]):
        found = in_words(ballot, [project.key for project in record.projects])
        marked = {row[side] for row in found["judgments"] for side in ("left", "right")}
        marked.update(found["estimates"], found["favourites"], found["conflicts"])
        named = [project for project in record.projects if project.key in marked]
        return found | {
            "titles": {project.key: project.title for project in named},
            "withdrawn": [project.key for project in named if project.withdrawn is not None],
        }
    template = (
        "No ballot in this bundle has the receipt {receipt}. A ballot that was voided, or that has "
        "nothing to count, is left out: the result's 'Find your ballot' says if this is one."
    )
    raise InvalidInput("receipt_not_found", template, receipt=receipt)
