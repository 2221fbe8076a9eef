"""Reading a bundle back into a record, trusting nothing in it."""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from pairfund.core.answers import Answers, Estimates, Favourites
from pairfund.core.arrays import floats, ints
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import Wave
from pairfund.core.money import to_minor
from pairfund.core.record import Conflict, Project, Record, Rules, Stage, VoidedAnswer
from pairfund.count.bundle_outline import (
    FORMAT,
    VERSION,
    BundleEstimate,
    BundleFavourites,
    BundleFile,
    BundleJudgment,
    BundleSettings,
)
from pairfund.count.bundle_writer import canonical_number, digest_of
from pairfund.errors import InvalidInput
from pairfund.messages import Message


@dataclass(frozen=True)
class Contents:
    """`result` is the portfolio as the bundle states it, not yet checked."""

    digest: str
    record: Record
    result: Mapping[str, Any]


def read_bundle(data: bytes) -> Contents:
    """Check the form and the digest, or raise `InvalidInput` with the first fault."""
    parsed, digest = _parse(data)
    document = _checked(BundleFile, parsed, "")
    if document.digest != digest:
        raise InvalidInput(
            "digest_mismatch",
            "The bundle was changed after it was written: its contents have the digest "
            "{digest}, not the one that it states.",
            digest=digest,
        )
    return Contents(digest, _record(document), document.result)


def parse_json(data: bytes) -> Any:
    """Parse a document so that `digest_of` can take it, or raise `ValueError`."""
    return json.loads(
        data,
        parse_float=canonical_number,
        parse_constant=canonical_number,
        object_pairs_hook=_object,
    )


def _malformed(template: str, /, **params: Any) -> InvalidInput:
    cause = Message("malformed_part", template, **params)
    return InvalidInput("malformed_bundle", "This is not a valid bundle: {cause}.", cause=cause)


def _parse(data: bytes) -> tuple[dict[str, Any], str]:
    try:
        parsed = parse_json(data)
        if not isinstance(parsed, dict) or parsed.get("format") != FORMAT:
            raise _malformed(f"its 'format' is not '{FORMAT}'")
        if parsed.get("version") not in range(1, VERSION + 1):
            raise InvalidInput(
                "unknown_bundle_version",
                "The bundle has format version {version:.20}, and this "
                "Pairfund reads versions 1 to {latest}.",
                version=repr(parsed.get("version")),
                latest=VERSION,
            )
        return parsed, digest_of(parsed)
    except RecursionError:
        raise _malformed("it is nested too deeply") from None
    except UnicodeError:
        raise _malformed("it is not Unicode text") from None
    except ValueError as error:
        raise _malformed("it cannot be read as JSON ({error:.200})", error=str(error)) from None


def _object(members: list[tuple[str, Any]]) -> dict[str, Any]:
    # Judgments repeat a few keys millions of times.
    result = {name: sys.intern(value) if type(value) is str else value for name, value in members}
    if len(result) < len(members):
        # Two readers could each believe a different one of the two values.
        raise ValueError("an object has the same field twice")
    return result


_Model = TypeVar("_Model", bound=BaseModel)


def _checked(model: type[_Model], value: object, where: str) -> _Model:
    try:
        return model.model_validate(value)
    except ValidationError as error:
        fault = error.errors()[0]
        path = ".".join(str(step) for step in (where, *fault["loc"]) if step != "")
        cause = "Input should be an object" if fault["type"] == "model_type" else fault["msg"]
        raise _malformed("{path!r:.200}: {cause}", path=path, cause=cause) from None


class _Keys(dict[str, int]):
    def __missing__(self, key: str) -> int:
        raise _malformed("it names the project {key!r:.200}, which it does not list", key=key)


def _record(document: BundleFile) -> Record:
    rules = _rules(document.settings)
    for name in ("raise_shares", "uncontested"):
        if getattr(rules, name) and document.version < 3:
            raise _malformed(f"version {document.version} has no setting '{name}'")
    keys = [project.key for project in document.projects]
    # Lots are drawn by position, so another order would be another draw.
    if keys != sorted(set(keys)):
        raise _malformed("its projects are repeated or not sorted by key")
    index = _Keys((key, place) for place, key in enumerate(keys))
    withdrawn = {index[each.project]: each.revision for each in document.withdrawals}
    voided = {each.agent: each.revision for each in document.voids}
    if len(withdrawn) < len(document.withdrawals) or len(voided) < len(document.voids):
        raise _malformed("it withdraws a project or voids an agent twice")
    if any(each.left == each.right for each in document.voided_judgments):
        raise _malformed("a voided judgment compares a project with itself")
    lists = {each.agent: [index[key] for key in each.projects] for each in document.reading_lists}
    if len(lists) < len(document.reading_lists):
        raise _malformed("an agent has two reading lists")
    receipts = {each.agent: each.receipt for each in document.receipts}
    if len(set(receipts.values())) < len(document.receipts):
        raise _malformed("an agent has two receipts, or a receipt has two agents")
    projects = [
        Project(
            project.key,
            project.title,
            project.description,
            None if project.cost is None else _minor(project.cost, rules.decimals),
            project.category,
            withdrawn.get(place),
        )
        for place, project in enumerate(document.projects)
    ]
    rows = np.fromiter(_judgments(document.judgments, index), dtype="i8,i8,i8,f8,i8,?")
    agent, left, right, probability, stage, imported = (rows[f"f{n}"].copy() for n in range(6))
    estimates = [
        (row.agent, index[row.project], row.value)
        for place, value in enumerate(document.estimates)
        for row in [_checked(BundleEstimate, value, f"estimates.{place}")]
    ]
    return Record(
        rules,
        projects,
        Answers(agent, left, right, probability),
        stage,
        imported,
        Estimates(
            ints(row[0] for row in estimates),
            ints(row[1] for row in estimates),
            floats(row[2] for row in estimates),
        ),
        [
            Stage([(index[a], index[b]) for a, b in each.pairs], each.planned, each.finished)
            for each in document.stages
        ],
        voided,
        [Conflict(each.agent, index[each.project], each.revision) for each in document.conflicts],
        document.settings.title,
        document.settings.question,
        _favourites(document.favourites, index),
        waves=[Wave(each.first_seat, tuple(each.exposures)) for each in document.waves],
        reading_lists=lists,
        receipts=receipts,
        voided_answers=[
            VoidedAnswer(
                each.agent,
                index[each.left],
                index[each.right],
                math.nan if each.probability is None else each.probability,
                each.stage,
                each.revision,
            )
            for each in document.voided_judgments
        ],
    )


def _rules(settings: BundleSettings) -> Rules:
    if settings.method not in METHODS:
        raise _malformed("this Pairfund has no method {name!r:.200}", name=settings.method)
    if (settings.select is None) == (settings.budget is None):
        raise _malformed("its settings need either 'select' or 'budget'")
    if settings.raise_shares and (settings.budget is None or settings.selection != "equal_shares"):
        raise _malformed("'raise_shares' needs a budget and the selection 'equal_shares'")
    decimals = settings.decimals
    return Rules(
        **settings.model_dump(
            exclude={"title", "question", "budget", "category_caps", "value_range"}
        ),
        value_range=None if (ends := settings.value_range) is None else (ends[0], ends[1]),
        budget=None if settings.budget is None else _minor(settings.budget, decimals),
        category_caps={name: _minor(cap, decimals) for name, cap in settings.category_caps.items()},
    )


def _minor(amount: str, decimals: int) -> int:
    try:
        return to_minor(Decimal(amount), decimals)
    except ValueError as error:
        raise _malformed("the amount {amount} {fault}", amount=amount, fault=str(error)) from None


def _favourites(values: list[Any], index: _Keys) -> Favourites:
    rows = [_checked(BundleFavourites, v, f"favourites.{place}") for place, v in enumerate(values)]
    return Favourites(
        ints(row.agent for row in rows for _ in row.projects),
        ints(index[key] for row in rows for key in row.projects),
    )


def _judgments(values: list[Any], index: _Keys) -> Iterator[tuple[int, int, int, float, int, bool]]:
    for place, value in enumerate(values):
        row = _checked(BundleJudgment, value, f"judgments.{place}")
        if (row.probability is None) == (row.skip is None):
            raise _malformed(f"'judgments.{place}' needs either 'probability' or 'skip'")
        if row.left == row.right:
            raise _malformed(f"'judgments.{place}' compares a project with itself")
        probability = math.nan if row.probability is None else row.probability
        stage = -1 if row.stage is None else row.stage
        yield row.agent, index[row.left], index[row.right], probability, stage, row.imported
