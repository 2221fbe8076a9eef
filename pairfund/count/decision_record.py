"""The record of decisions: a file that is bound to a bundle by its digest, and can be checked."""

from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from pairfund.core.record import Rules
from pairfund.count.awarding import Awarding
from pairfund.count.awards import Award, Awards, Decision
from pairfund.count.bundle_reader import parse_json
from pairfund.count.bundle_writer import digest_of
from pairfund.count.portfolio import Portfolio
from pairfund.errors import InvalidInput, PairfundError

FORMAT = "pairfund-decisions"


class DecisionRecord(BaseModel):
    """A round's decisions and the awards that follow from them. It names no member of staff."""

    format: Literal["pairfund-decisions"]
    version: Literal[1]
    bundle_digest: str
    decisions: list[Decision]
    awards: list[Award]
    total: str | None
    digest: str = Field(description="Of all the other fields, made as a bundle's is.")


def build_awards(
    rules: Rules, portfolio: Portfolio, bundle_digest: str, decisions: Iterable[Decision]
) -> Awards:
    """Return the awards that follow from a count and its decisions, in order.

    It raises at the first decision that is not allowed.
    """
    awarding = Awarding(rules, portfolio)
    for decision in decisions:
        awarding.apply(decision)
    return _awards_of(awarding, bundle_digest)


def record_of(awards: Awards, bundle_digest: str) -> DecisionRecord:
    published = set(Decision.model_fields)
    record = DecisionRecord(
        format="pairfund-decisions",
        version=1,
        bundle_digest=bundle_digest,
        decisions=[Decision(**each.model_dump(include=published)) for each in awards.decisions],
        awards=awards.items,
        total=awards.total,
        digest="",
    )
    record.digest = digest_of(record.model_dump(mode="json"))
    return record


def check_record(data: bytes, rules: Rules, portfolio: Portfolio, bundle_digest: str) -> Awards:
    """Apply a record's decisions to a recount, or raise `InvalidInput` with the first fault."""
    record, digest = _read(data)
    if record.bundle_digest != bundle_digest:
        message = "The decisions belong to another bundle, whose digest is {digest!r:.80}."
        raise InvalidInput("decisions_of_another_bundle", message, digest=record.bundle_digest)
    awarding = Awarding(rules, portfolio)
    for number, decision in enumerate(record.decisions, 1):
        try:
            awarding.apply(decision)
        except PairfundError as error:
            # As a `repr`, since it can quote a title, which could send commands to a terminal.
            message, cause = "Decision {number} is not allowed: {cause!r}", str(error.message)
            raise InvalidInput("decision_refused", message, number=number, cause=cause) from None
    awards = _awards_of(awarding, bundle_digest)
    _require_same_awards(record, awards)
    if not record.digest == digest == awards.digest:
        message = "The record of decisions was changed after it was written."
        raise InvalidInput("decisions_digest_mismatch", message)
    return awards


def _awards_of(awarding: Awarding, bundle_digest: str) -> Awards:
    awards = Awards(
        items=awarding.items,
        total=awarding.total,
        left=awarding.left,
        decisions=awarding.applied,
        changes=awarding.changes,
        awaiting_draw=awarding.awaiting_draw,
        digest="",
    )
    awards.digest = record_of(awards, bundle_digest).digest
    return awards


def _read(data: bytes) -> tuple[DecisionRecord, str]:
    """Return a record, and the digest of what the file really holds."""
    message = "This is not a valid record of decisions: {cause:.300}."
    try:
        parsed = parse_json(data)
        if not isinstance(parsed, dict) or parsed.get("format") != FORMAT:
            raise InvalidInput("malformed_decisions", message, cause=f"it is not '{FORMAT}'")
        digest = digest_of(parsed)
        return DecisionRecord.model_validate(parsed), digest
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))!r}: {fault['msg']}"
    except (ValueError, RecursionError):
        cause = "it cannot be read as JSON"
    raise InvalidInput("malformed_decisions", message, cause=cause)


def _require_same_awards(record: DecisionRecord, awards: Awards) -> None:
    stated, due = ({award.key: award for award in each} for each in (record.awards, awards.items))
    for key in stated | due:
        if stated.get(key) != due.get(key):
            message = "The record's award for {key!r:.200} is not the one that the decisions give."
            raise InvalidInput("awards_mismatch", message, key=key)
    if record.total != awards.total:
        message = "The record's total is {stated!r:.50}, and the decisions give {due!r}."
        raise InvalidInput("awards_mismatch", message, stated=record.total, due=awards.total)
