"""Judgments from paper ballots or another tool's export."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

from app import limits
from app.errors import InvalidInput
from app.formats.tables import headers
from app.formats.tables.cells import Row, listed, rows_named, shown, too_many
from app.formats.tables.numbers import NumberColumn, Written, parse_number
from app.formats.tables.reader import Reading, ReadOptions, read_table
from app.formats.tables.table import Table

ROLES = tuple(headers.JUDGMENTS)

_Outcome = tuple[str, str, float | None]

_TRUE = {"true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "prawda"}
_FALSE = {"false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso", "fałsz"}
_MISSING = {"", "na", "n/a", "nan", "null"}
_UNDECIDED: dict[str, float | None] = {
    **dict.fromkeys(["tie", "draw", "equal", "=", "tiebothbad"], 0.5),
    **dict.fromkeys(["", "skip", "cannotjudge", "cantjudge", "cantdecide"], None),
}
# The roles that say who won, best first, and the others that go with them.
_LAYOUTS = (
    (("left", "right", "probability"), ("left_title", "right_title")),
    (("winner", "loser"), ("winner_title", "loser_title", "left", "right", "tie")),
    (("left", "right", "winner"), ("left_title", "right_title")),
)


@dataclass(frozen=True, slots=True)
class JudgmentRow:
    """`probability` that left is better; None is "cannot judge". The row counts `count` times."""

    line: int
    agent: str | None
    left: str
    right: str
    probability: float | None
    count: int


@dataclass(frozen=True)
class JudgmentReading(Reading[JudgmentRow]):
    """Without `sides`, the file does not say how a pair was shown, and left is the winner."""

    titles: dict[str, str]
    sides: bool


def read_judgments(data: bytes, options: ReadOptions) -> JudgmentReading:
    table = read_table(data, options, headers.JUDGMENTS)
    if table.meta is not None:
        raise InvalidInput(
            "unreadable_file", "A Pabulib file holds projects and ballots, not pairwise judgments."
        )
    table.assign(headers.JUDGMENTS, options.columns)
    _settle_layout(table, options)
    table.select(options.where)
    if "valid" in table.roles:
        invalid = [row for row in table.rows if not _truth(table, row, "valid")]
        table.ignore(invalid, f"{shown(table.columns['valid'])} is false")
    first, second = ("winner", "loser") if "loser" in table.roles else ("left", "right")
    table.restore_whole_numbers("agent")
    table.restore_whole_numbers("left", "right", first, second)
    selves = [row for row in table.rows if _key(table, row, first) == _key(table, row, second)]
    table.ignore(selves, "a project is compared with itself")
    counts = _counts(table, options.locale)
    table.ignore([row for row in table.rows if not counts[row.line]], "the count is 0")
    if not table.rows:
        raise InvalidInput("empty_file", " ".join(["No row of the file counts.", *table.notes]))
    outcomes = _by_winner_and_loser(table) if "loser" in table.roles else _by_sides(table)
    rows = []
    for row, outcome in zip(table.rows, outcomes, strict=True):
        agent = table.key(row, "agent", limits.NAME_LENGTH) or None
        rows.append(JudgmentRow(row.line, agent, *outcome, counts[row.line]))
    _note_doubts(table, rows)
    notes = table.closing_notes(options.where)
    sides = "left" in table.roles
    return JudgmentReading(rows, table.headers, table.columns, notes, _titles(table), sides)


def _settle_layout(table: Table, options: ReadOptions) -> None:
    mapped = {role for role, header in options.columns.items() if header}
    possible = [layout for layout in _LAYOUTS if table.roles.keys() >= set(layout[0])]
    if not possible:
        raise table.missing(
            "each part of a judgment",
            "Map winner and loser; or left, right and probability; or left, right and winner.",
        )
    needed, optional = max(possible, key=lambda layout: len(mapped.intersection(layout[0])))
    kept = {*needed, *optional, "agent", "count", "valid", "skip"}
    table.roles = {role: index for role, index in table.roles.items() if role in kept}


def _truth(table: Table, row: Row, role: str) -> bool:
    word = table.cell(row, role).casefold()
    if word not in _TRUE and word not in _FALSE:
        raise table.invalid(row, role, "is neither true nor false")
    return word in _TRUE


def _counts(table: Table, locale: str | None) -> dict[int, int]:
    if "count" not in table.roles:
        return {row.line: 1 for row in table.rows}
    written: dict[int, Written] = {}
    counts = {}
    try:
        for row in table.rows:
            written[row.line] = parse_number(table.number(row, "count"))
        column = NumberColumn(written.values(), 0, locale)
        for row in table.rows:
            count = column.value(written[row.line])
            if count != int(count):
                raise ValueError("is not a whole number")
            counts[row.line] = int(count)
    except ValueError as error:
        raise table.invalid(row, "count", str(error)) from None
    if sum(counts.values()) > limits.FILE_JUDGMENTS:
        raise too_many("judgments when its counts are added up", limits.FILE_JUDGMENTS)
    table.notes += column.notes
    return counts


def _key(table: Table, row: Row, role: str) -> str:
    key = table.key(row, role, limits.TITLE_LENGTH)
    if not key:
        raise table.invalid(row, role, "is empty, and should name a project")
    return key


def _skipped(table: Table, row: Row) -> bool:
    word = table.cell(row, "skip").casefold()
    return word not in _MISSING and word not in _FALSE


def _by_winner_and_loser(table: Table) -> Iterator[_Outcome]:
    def pair(row: Row, first: str, second: str) -> set[str]:
        return {table.cell(row, first), table.cell(row, second)}

    if any(pair(row, "left", "right") != pair(row, "winner", "loser") for row in table.rows):
        table.roles = {r: index for r, index in table.roles.items() if r not in ("left", "right")}
    for row in table.rows:
        winner, loser = _key(table, row, "winner"), _key(table, row, "loser")
        chance = 0.5 if table.cell(row, "tie") and _truth(table, row, "tie") else 1.0
        if table.cell(row, "left") == table.cell(row, "loser"):
            yield loser, winner, None if _skipped(table, row) else 1 - chance
        else:
            yield winner, loser, None if _skipped(table, row) else chance


def _by_sides(table: Table) -> Iterator[_Outcome]:
    role = "probability" if "probability" in table.roles else "winner"
    answer_in = partial(_probability, table) if role == "probability" else _verdicts(table)
    for row in table.rows:
        answer = answer_in(row)
        if answer is not None and _skipped(table, row):
            raise table.invalid(row, role, "is an answer, but the row is also marked as a skip")
        yield _key(table, row, "left"), _key(table, row, "right"), answer


def _probability(table: Table, row: Row) -> float | None:
    cell = table.number(row, "probability")
    if cell.casefold() in _MISSING:
        return None
    # No probability has thousands, so a comma can only be the decimal mark.
    number = cell.removesuffix("%").strip().replace(",", ".")
    try:
        probability = float(Decimal(number) / (100 if cell.endswith("%") else 1))
    except (ArithmeticError, ValueError):
        raise table.invalid(row, "probability", "is not a number") from None
    if not 0 <= probability <= 1:
        raise table.invalid(row, "probability", "is not between 0 and 1, or 0% and 100%")
    return probability


def _verdicts(table: Table) -> Callable[[Row], float | None]:
    """A reader for a column that names the better side, or the better project."""
    fold = cache(headers.fold)
    sides = {"left": 1.0, "right": 0.0}
    sides |= {fold(table.columns[role]): chance for role, chance in sides.items()}

    def named(row: Row) -> float | None:
        cells = [table.key(row, role, limits.TITLE_LENGTH) for role in ("winner", "left", "right")]
        for same in (str, str.casefold, lambda cell: cell.removesuffix(".0")):
            winner, left, right = map(same, cells)
            if winner in (left, right) and left != right:
                return float(winner == left)
        return None

    # "A" can be a side or a project. It is a side throughout if it ever cannot be a project.
    by_side = any(fold(table.cell(r, "winner")) in sides and named(r) is None for r in table.rows)

    def verdict(row: Row) -> float | None:
        word = fold(table.cell(row, "winner"))
        if by_side and word in sides:
            return sides[word]
        if (chance := named(row)) is not None:
            return chance
        if word not in _UNDECIDED:
            pair = " or ".join(shown(table.cell(row, role)) for role in ("left", "right"))
            raise table.invalid(row, "winner", f"is not left, right, tie, {pair}")
        return _UNDECIDED[word]

    return verdict


def _titles(table: Table) -> dict[str, str]:
    titles = {}
    for role in ("left", "right", "winner", "loser"):
        for row in table.rows if f"{role}_title" in table.roles else ():
            if title := table.text(row, f"{role}_title", limits.TITLE_LENGTH):
                titles[_key(table, row, role)] = title
    return titles


def _note_doubts(table: Table, rows: list[JudgmentRow]) -> None:
    keys = {key for row in rows for key in (row.left, row.right)}
    if len(keys) > limits.PROJECTS:
        raise too_many("projects", limits.PROJECTS)
    alike: dict[str, list[str]] = {}
    for key in sorted(keys):
        alike.setdefault("".join(key.casefold().split()).lstrip("0"), []).append(key)
    if twins := [key for group in alike.values() if len(group) > 1 for key in group]:
        table.notes.append(
            f"These look alike, and were read as different projects: {listed(twins)}."
        )
    if skips := [row.line for row in rows if row.probability is None]:
        table.notes.append(f'Read {rows_named(skips)} with no answer as "cannot judge".')
    if "agent" in table.roles and (nameless := [row.line for row in rows if row.agent is None]):
        table.notes.append(f"There is no agent in {rows_named(nameless)}.")
