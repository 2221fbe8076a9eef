"""Writing a round's bundle: one JSON object, in compressed parts, with a digest."""

import hashlib
import json
import math
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pairfund.core.money import format_minor
from pairfund.core.record import Record
from pairfund.count.bundle_outline import FORMAT, VERSION
from pairfund.count.portfolio import Portfolio

_PART_BYTES = 2**20
_BATCH_ROWS = 10_000


@dataclass(frozen=True)
class Bundle:
    """Each part is compressed with zlib on its own; their contents, joined, are the file."""

    digest: str
    parts: list[bytes]


def write_bundle(record: Record, portfolio: Portfolio) -> Bundle:
    keys = [project.key for project in record.projects]
    small = _small_sections(record, portfolio)
    large: dict[str, Callable[[], Iterator[list[str]]]] = {
        "stages": lambda: (
            [
                _canonical(
                    {
                        "planned": stage.planned,
                        "finished": stage.finished,
                        "pairs": [(keys[a], keys[b]) for a, b in stage.pairs],
                    }
                )
            ]
            for stage in record.stages
        ),
        "waves": lambda: (
            [_canonical({"first_seat": wave.first_seat, "exposures": wave.exposures})]
            for wave in record.waves
        ),
        "reading_lists": lambda: (
            [_canonical({"agent": agent, "projects": [keys[p] for p in sorted(listed)]})]
            for agent, listed in sorted(record.reading_lists.items())
        ),
        "receipts": lambda: _receipts(record),
        "voided_judgments": lambda: _voided_judgments(record),
        "estimates": lambda: _estimates(record),
        "favourites": lambda: _favourites(record),
        "judgments": lambda: _judgments(record),
    }
    # The digest takes the sections by name and a reader wants the settings first, so a large
    # section is compressed while it is hashed, and put in its place afterwards.
    packed = {name: _Packer() for name in large}
    sections: dict[str, Iterable[str]] = {name: [_canonical(small[name])] for name in small}
    for name, batches in large.items():
        sections[name] = _array(_copied(name, batches(), packed[name]))
    digest = _digest(sections)

    head = _Packer()
    head.write(json.dumps(small, ensure_ascii=False, indent=1).removesuffix("\n}") + ",\n")
    packed["judgments"].write(f' "digest": "{digest}"\n}}\n')
    return Bundle(digest, [part for each in (head, *packed.values()) for part in each.finish()])


def digest_of(document: Mapping[str, Any]) -> str:
    """Return the digest of a bundle that was parsed with `parse_float=canonical_number`."""

    def pieces(value: Any) -> Iterable[str]:
        if not isinstance(value, list):
            return [_canonical(value)]
        return _array([_canonical(value[rows])[1:-1]] for rows in _batches(len(value)))

    return _digest({name: pieces(value) for name, value in document.items() if name != "digest"})


def canonical_number(number: str | float) -> int | float:
    """Parse a number, a whole one as an integer: tools that re-indent JSON turn 1.0 into 1."""
    value = float(number)
    if not math.isfinite(value):
        raise ValueError(f"{number} is not a finite number")
    return int(value) if value.is_integer() else value


def _canonical(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, sort_keys=True, separators=(",", ":"))


def _digest(sections: Mapping[str, Iterable[str]]) -> str:
    digest = hashlib.sha256(b"{")
    for place, name in enumerate(sorted(sections)):
        digest.update(f"{',' if place else ''}{_canonical(name)}:".encode())
        for piece in sections[name]:
            digest.update(piece.encode())
    digest.update(b"}")
    return digest.hexdigest()


def _array(batches: Iterable[list[str]]) -> Iterator[str]:
    yield "["
    for place, batch in enumerate(batches):
        yield ("," if place else "") + ",".join(batch)
    yield "]"


def _batches(rows: int) -> Iterator[slice]:
    return (slice(start, start + _BATCH_ROWS) for start in range(0, rows, _BATCH_ROWS))


class _Packer:
    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._pending = bytearray()

    def write(self, text: str) -> None:
        self._pending += text.encode()
        while len(self._pending) > _PART_BYTES:
            self._parts.append(zlib.compress(self._pending[:_PART_BYTES]))
            del self._pending[:_PART_BYTES]

    def finish(self) -> list[bytes]:
        return [*self._parts, zlib.compress(self._pending)]


def _copied(name: str, batches: Iterable[list[str]], packer: _Packer) -> Iterator[list[str]]:
    """Pass the batches on, and write them as an array with a row on each line."""
    packer.write(f' "{name}": [')
    for place, batch in enumerate(batches):
        packer.write((",\n  " if place else "\n  ") + ",\n  ".join(batch))
        yield batch
    packer.write("\n ],\n")


def _small_sections(record: Record, portfolio: Portfolio) -> dict[str, Any]:
    rules, projects = record.rules, record.projects

    def money(amount: int | None) -> str | None:
        return None if amount is None else format_minor(amount, rules.decimals)

    sections = {
        "format": FORMAT,
        "version": VERSION,
        "settings": {
            "title": record.title,
            "question": record.question,
            "method": rules.method,
            "seed": rules.seed,
            "select": rules.select,
            "budget": money(rules.budget),
            "currency": rules.currency,
            "decimals": rules.decimals,
            "selection": rules.selection,
            "category_caps": {name: money(cap) for name, cap in rules.category_caps.items()},
            "exclusive_groups": [list(group) for group in rules.exclusive_groups],
            "scale": rules.scale,
            "pooling": rules.pooling,
            "questions_per_agent": rules.questions_per_agent,
            "quorum": rules.quorum,
            "min_agents": rules.min_agents,
            "value_range": rules.value_range,
            "favourites": rules.favourites,
            "favourites_share": rules.favourites_share,
            "raise_shares": rules.raise_shares,
            "projects_per_agent": rules.projects_per_agent,
            "sealed": rules.sealed,
            "uncontested": rules.uncontested,
        },
        "projects": [
            {
                "key": project.key,
                "title": project.title,
                "description": project.description,
                "cost": money(project.cost),
                "category": project.category,
            }
            for project in projects
        ],
        "withdrawals": [
            {"project": project.key, "revision": project.withdrawn}
            for project in projects
            if project.withdrawn is not None
        ],
        "voids": [
            {"agent": agent, "revision": revision}
            for agent, revision in sorted(record.voided.items())
        ],
        "conflicts": [
            {"agent": c.agent, "project": projects[c.project].key, "revision": c.revision}
            for c in sorted(record.conflicts, key=lambda c: (c.revision, c.agent, c.project))
        ],
        "result": portfolio.model_dump(mode="json", exclude={"digest"}),
    }
    parsed: dict[str, Any] = json.loads(json.dumps(sections), parse_float=canonical_number)
    return parsed


def _judgments(record: Record) -> Iterator[list[str]]:
    """Yield canonical rows, sorted so that their order tells nothing of when they were given."""
    answers, count = record.answers, len(record.answers)
    keys = [_canonical(project.key) for project in record.projects]
    stage, imported = record.stage_column(), record.imported_column()
    # One key, nearly in order already, sorts in linear time where four would not.
    seat_and_stage = answers.agent * (stage.max(initial=0) + 2) + stage
    order = np.argsort(
        (seat_and_stage * len(keys) + answers.left) * len(keys) + answers.right, kind="stable"
    )
    for batch in _batches(count):
        rows = order[batch]
        levels, level = np.unique(answers.probability[rows], return_inverse=True)
        # In canonical order, `probability` comes before `right` and `skip` after it.
        before = ["" if math.isnan(p) else f'"probability":{canonical_number(p)},' for p in levels]
        after = ["" if text else '"skip":"cannot_judge",' for text in before]
        columns = answers.agent, imported, answers.left, answers.right, stage
        yield [
            f'{{"agent":{agent},"imported":{"true" if outside else "false"},"left":{keys[left]},'
            f'{before[given]}"right":{keys[right]},{after[given]}'
            f'"stage":{"null" if number < 0 else number}}}'
            for agent, outside, left, right, number, given in zip(
                *(column[rows].tolist() for column in columns), level.tolist(), strict=True
            )
        ]


def _receipts(record: Record) -> Iterator[list[str]]:
    held = sorted(record.receipts.items())
    for rows in _batches(len(held)):
        yield [f'{{"agent":{agent},"receipt":"{receipt}"}}' for agent, receipt in held[rows]]


def _voided_judgments(record: Record) -> Iterator[list[str]]:
    keys = [project.key for project in record.projects]
    for rows in _batches(len(record.voided_answers)):
        yield [
            _canonical(
                {
                    "agent": a.agent,
                    "left": keys[a.left],
                    "right": keys[a.right],
                    "probability": None if math.isnan(p := a.probability) else canonical_number(p),
                    "stage": a.stage,
                    "revision": a.revision,
                }
            )
            for a in record.voided_answers[rows]
        ]


def _estimates(record: Record) -> Iterator[list[str]]:
    estimates = record.estimates
    keys = [_canonical(project.key) for project in record.projects]
    order = np.lexsort((estimates.project, estimates.agent))
    for rows in _batches(len(estimates)):
        some = estimates.take(order[rows])
        yield [
            f'{{"agent":{agent},"project":{keys[project]},"value":{canonical_number(value)}}}'
            for agent, project, value in zip(
                some.agent.tolist(), some.project.tolist(), some.value.tolist(), strict=True
            )
        ]


def _favourites(record: Record) -> Iterator[list[str]]:
    keys = [_canonical(project.key) for project in record.projects]
    marks = record.favourites.take(np.lexsort((record.favourites.project, record.favourites.agent)))
    agents, starts = np.unique(marks.agent, return_index=True)
    marked = [keys[project] for project in marks.project.tolist()]
    bounds = list(pairwise([*starts.tolist(), len(marks)]))
    for rows in _batches(len(agents)):
        yield [
            f'{{"agent":{agent},"projects":[{",".join(marked[start:end])}]}}'
            for agent, (start, end) in zip(agents[rows].tolist(), bounds[rows], strict=True)
        ]
