"""Writes a round as a Pabulib election (pabulib.org/format).

Pabulib has no pairwise vote type, so each agent's answers become a scoring ballot. Where
agents marked favourites, those are the ballots, as approvals. Whatever the format cannot hold as
it is, the file's `comment` states.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain, islice, pairwise

import numpy as np

from pairfund import limits
from pairfund.core.answers import Answers, Estimates
from pairfund.core.arrays import Ints
from pairfund.core.methods import METHODS
from pairfund.core.money import format_minor
from pairfund.core.record import Project, Record
from pairfund.count.portfolio import Portfolio
from pairfund.errors import InvalidInput
from pairfund.formats.pabulib import IMPOSSIBLE_COST
from pairfund.formats.parsing.cells import guard_formula, shown
from pairfund.formats.parsing.pabulib_sections import SECTIONS
from pairfund.text import clean_text

META_FIELDS = (
    "description",
    "country",
    "unit",
    "district",
    "subunit",
    "instance",
    "edition",
    "language",
    "comment",
    "acknowledgments",
)

_BATCH_ROWS = 2_000


@dataclass(frozen=True)
class _Amounts:
    """The budget and costs as they are exported. `costs` are by the project's index."""

    costs: dict[int, int]
    budget: int
    decimals: int
    comments: list[str]

    def written(self, minor: int) -> str:
        whole, fraction = divmod(minor, 10**self.decimals)
        return format_minor(minor, self.decimals) if fraction else str(whole)


def write_pabulib(
    record: Record, portfolio: Portfolio, *, opened: date, closed: date, meta: Mapping[str, str]
) -> Iterator[bytes]:
    """Return the file in chunks. `meta` sets any of `META_FIELDS`, and is checked at the call."""
    given = _checked(meta)
    amounts = _amounts(record, set(portfolio.selected))
    ballots, comments = _approvals(record, portfolio, list(amounts.costs))
    scoring = not len(ballots)
    if scoring:
        ballots, comments = _scores(record, list(amounts.costs))
    keys = {index: record.projects[index].key for index in amounts.costs}
    comments += amounts.comments
    if portfolio.withdrawn:
        comments.append(f"Withdrawn, and left out: {', '.join(portfolio.withdrawn)}.")
    ids = keys
    if not all(map(_can_be_id, keys.values())):
        ids = {index: str(number) for number, index in enumerate(keys, 1)}
        comments.append("Projects are numbered, and public_id holds each one's own key.")
    if "comment" in given:
        comments.append(given.pop("comment"))
    unit = 10**amounts.decimals
    # Pabulib's checker drops the decimals before it compares.
    all_fit = sum(cost // unit for cost in amounts.costs.values()) <= amounts.budget // unit
    fields = {
        "description": _one_line(record.title) or "Pairfund round",
        "country": "Worldwide",
        "unit": "Pairfund",
        "district": None,
        "subunit": None,
        "instance": str(closed.year),
        "num_projects": len(keys),
        "num_votes": len(_starts(ballots.agent)),
        "budget": amounts.written(amounts.budget),
        "vote_type": "scoring" if scoring else "approval",
        "rule": "unknown",
        "date_begin": f"{opened:%d.%m.%Y}",
        "date_end": f"{closed:%d.%m.%Y}",
        "edition": None,
        "language": None,
        "currency": None if record.rules.budget is None else record.rules.currency,
        "fully_funded": 1 if all_fit else None,
        "comment": " ".join(f"#{n}: {_one_line(text)}" for n, text in enumerate(comments, 1)),
    } | given
    head: list[Sequence[object]] = [
        ["META"],
        ["key", "value"],
        *([name, value] for name, value in fields.items() if value is not None),
        ["PROJECTS"],
        *_project_rows(record, portfolio, amounts, ballots, ids, scoring),
        ["VOTES"],
        ["voter_id", "vote", "points"] if scoring else ["voter_id", "vote"],
    ]
    return _encoded(chain(head, _ballot_rows(ballots, ids, scoring)))


def _checked(meta: Mapping[str, str]) -> dict[str, str]:
    given = {}
    for name, value in meta.items():
        if name not in META_FIELDS:
            message = "{name} cannot be set. These can: {names}."
            raise InvalidInput(
                "invalid_meta",
                message,
                field="meta",
                name=shown(name),
                names=", ".join(META_FIELDS),
            )
        try:
            if text := _one_line(clean_text(value, limits.DESCRIPTION_LENGTH)):
                given[name] = text
        except ValueError as error:
            raise InvalidInput(
                "invalid_meta", "The {name} {cause}.", field=name, name=name, cause=str(error)
            ) from None
    return given


def _amounts(record: Record, selected: set[str]) -> _Amounts:
    rules = record.rules
    active = {i: p for i, p in enumerate(record.projects) if p.withdrawn is None}
    if rules.budget is None:
        comment = "A number of projects was selected: each costs 1, and the budget is that number."
        return _Amounts(dict.fromkeys(active, 1), rules.select or 0, 0, [comment])
    # Pabulib accepts no cost below 1, and none above the budget but its mark for "impossible".
    unit, budget, costs, comments = 10**rules.decimals, rules.budget, {}, []

    def amend(project: Project, change: str) -> None:
        cost = format_minor(project.cost or 0, rules.decimals)
        comments.append(f"Project {project.key} costs {cost}, and is {change}.")

    for index, project in active.items():
        cost = project.cost or 0
        if cost < unit:
            costs[index] = unit
            amend(project, "given the artificial cost 1")
        elif cost // unit <= budget // unit:
            costs[index] = cost
        elif budget < IMPOSSIBLE_COST * unit:
            costs[index] = IMPOSSIBLE_COST * unit
            amend(project, f"over the budget, so it has the artificial cost {IMPOSSIBLE_COST}")
        else:
            amend(project, "left out for being over the budget")
    spent = max(unit, sum(cost for i, cost in costs.items() if active[i].key in selected))
    if spent > budget:
        real = format_minor(budget, rules.decimals)
        comments.append(f"The budget was {real}, and is raised to cover the artificial costs of 1.")
    return _Amounts(costs, max(budget, spent), rules.decimals, comments)


def _approvals(
    record: Record, portfolio: Portfolio, exported: list[int]
) -> tuple[Estimates, list[str]]:
    """Return each agent's favourites at a point each, sorted by agent, and comments on them."""
    if portfolio.shares is None:
        return Estimates(), []
    marks = record.evidence().favourites
    marks = marks.take(np.isin(marks.project, exported))
    marks = marks.take(np.lexsort((marks.project, marks.agent)))
    comments = [
        f"Exported from Pairfund, which shared out {portfolio.shares.percent}% of the budget by "
        "the Method of Equal Shares with cost utilities, and spent the rest down the ranking of "
        f"its '{record.rules.method}' method, whose answers are not in this file.",
        f"A ballot is a voter's favourites, at most {record.rules.favourites}.",
    ]
    # Pabulib accepts no blank ballot.
    if blank := portfolio.shares.agents - len(_starts(marks.agent)):
        comments.append(f"Voters who had a share and no favourite here, and are left out: {blank}.")
    return Estimates(marks.agent, marks.project, np.ones(len(marks))), comments


def _has_values(record: Record) -> bool:
    return METHODS[record.rules.method].schedule == "values"


def _scores(record: Record, exported: list[int]) -> tuple[Estimates, list[str]]:
    """Return each agent's points, sorted by agent and then best first, and comments on them."""
    evidence = record.evidence()
    parts: Iterable[Estimates]
    if _has_values(record):
        parts, meaning = [evidence.estimates], "the value that the voter gave the project"
    else:
        counted = _counted_in_parts(evidence.answers, record.setup().withdrawn)
        parts = (_mean_chances(answers, len(record.projects)) for answers in counted)
        meaning = (
            "the voter's mean stated chance, in per cent, that the project is better than those "
            "it was compared with in pairs"
        )
    kept = (part.take(np.isin(part.project, exported)) for part in parts)
    ordered = [part.take(np.lexsort((part.project, -part.value, part.agent))) for part in kept]
    points = Estimates(
        np.concatenate([part.agent for part in ordered]),
        np.concatenate([part.project for part in ordered]),
        np.concatenate([part.value for part in ordered]),
    )
    return points, [
        f"Exported from Pairfund, which selected projects by its '{record.rules.method}' method "
        "and not from these ballots.",
        f"Points are {meaning}. A project missing from a ballot was not judged by that voter.",
    ]


def _counted_in_parts(answers: Answers, withdrawn: frozenset[int]) -> Iterator[Answers]:
    """Yield the answers that count in batches of whole agents, which keeps the sorting small."""
    rows = np.flatnonzero(~np.isnan(answers.probability) & ~answers.involving(withdrawn))
    rows = rows[np.argsort(answers.agent[rows], kind="stable")]
    starts = _starts(answers.agent[rows])
    return map(answers.take, np.split(rows, starts[_BATCH_ROWS::_BATCH_ROWS]))


def _starts(sorted_agents: Ints) -> Ints:
    return np.flatnonzero(np.diff(sorted_agents, prepend=-1))


def _mean_chances(answers: Answers, projects: int) -> Estimates:
    cells = np.concatenate(
        [answers.agent * projects + side for side in (answers.left, answers.right)]
    )
    chances = np.concatenate([answers.probability, 1 - answers.probability])
    cells, row, counts = np.unique(cells, return_inverse=True, return_counts=True)
    percent = np.rint(100 * np.bincount(row, chances) / counts)
    return Estimates(cells // projects, cells % projects, percent)


def _project_rows(
    record: Record,
    portfolio: Portfolio,
    amounts: _Amounts,
    ballots: Estimates,
    ids: Mapping[int, str],
    scoring: bool,
) -> list[Sequence[object]]:
    place = {row.key: row.rank for row in portfolio.ranking}
    order = sorted(ids, key=lambda index: place[record.projects[index].key])
    projects = [record.projects[index] for index in order]
    count, selected = len(record.projects), set(portfolio.selected)
    columns: dict[str, Sequence[object]] = {
        "project_id": [ids[index] for index in order],
        "cost": [amounts.written(amounts.costs[index]) for index in order],
        "votes": np.bincount(ballots.project, minlength=count)[order].tolist(),
    }
    # A score must be a whole number, which a sum of estimates need not be.
    if scoring and not _has_values(record):
        scores = np.bincount(ballots.project, ballots.value, minlength=count)
        columns["score"] = [int(scores[index]) for index in order]
    columns["name"] = [_one_line(p.title) or _one_line(p.key) for p in projects]
    if any(p.category for p in projects):
        # A category is a comma-separated list here, which allows no space beside a comma.
        columns["category"] = [re.sub(" ?, ?", ",", _one_line(p.category or "")) for p in projects]
    columns["selected"] = [int(p.key in selected) for p in projects]
    if any(p.description for p in projects):
        # The column may be absent, but not empty.
        columns["description"] = [_one_line(p.description or p.title) for p in projects]
    if any(ids[index] != record.projects[index].key for index in order):
        columns["public_id"] = [_one_line(p.key) for p in projects]
    return [list(columns), *zip(*columns.values(), strict=True)]


def _ballot_rows(
    ballots: Estimates, ids: Mapping[int, str], scoring: bool
) -> Iterator[Sequence[object]]:
    for start, end in pairwise([*_starts(ballots.agent).tolist(), len(ballots)]):
        vote = [ids[project] for project in ballots.project[start:end].tolist()]
        points = [repr(value).removesuffix(".0") for value in ballots.value[start:end].tolist()]
        row = int(ballots.agent[start]), ",".join(vote)
        yield (*row, ",".join(points)) if scoring else row


def _encoded(rows: Iterator[Sequence[object]]) -> Iterator[bytes]:
    while batch := list(islice(rows, _BATCH_ROWS)):
        text = io.StringIO()
        csv.writer(text, delimiter=";", lineterminator="\n").writerows(batch)
        yield text.getvalue().encode()


def _can_be_id(key: str) -> bool:
    return "," not in key and key.upper() not in SECTIONS and _one_line(key) == key


def _one_line(text: str) -> str:
    return guard_formula(" ".join(text.split()))
