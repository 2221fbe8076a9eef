"""Judgments from paper ballots or another tool's export."""

from dataclasses import dataclass
from decimal import Decimal

from app import limits
from app.errors import InvalidInput
from app.formats import headers
from app.formats.cells import Row, listed, rows_named, shown, too_many
from app.formats.numbers import NumberColumn, Written, parse_number
from app.formats.table import Reading, ReadOptions, Table, read_table

ROLES = tuple(headers.JUDGMENTS)

_TRUE = {"true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "prawda"}
_FALSE = {"false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso", "fałsz"}
_MISSING = {"", "na", "n/a", "nan", "null"}
_VERDICTS: dict[str, float | None] = {
    "left": 1.0,
    "right": 0.0,
    **dict.fromkeys(["tie", "draw", "equal", "=", "tiebothbad"], 0.5),
    **dict.fromkeys(["", "skip", "cannotjudge", "cantjudge", "cantdecide"], None),
}
# The roles that say who won, best first, and the others that go with them.
_LAYOUTS = (
    (("left", "right", "probability"), ("left_title", "right_title")),
    (("winner", "loser"), ("winner_title", "loser_title", "left", "right")),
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
        invalid = [row for row in table.rows if not _is_valid(table, row)]
        table.ignore(invalid, f"{shown(table.columns['valid'])} is false")
    first, second = ("winner", "loser") if "loser" in table.roles else ("left", "right")
    table.ignore(
        [row for row in table.rows if table.cell(row, first) == table.cell(row, second) != ""],
        "a project is compared with itself",
    )
    counts = _counts(table, options.locale)
    table.ignore([row for row in table.rows if not counts[row.line]], "the count is 0")
    if not table.rows:
        raise InvalidInput("empty_file", " ".join(["No row of the file counts.", *table.notes]))
    outcome = _by_winner_and_loser if "loser" in table.roles else _by_sides
    rows = []
    for row in table.rows:
        agent = table.text(row, "agent", limits.NAME_LENGTH) or None
        rows.append(JudgmentRow(row.line, agent, *outcome(table, row), counts[row.line]))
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
    if not table.roles.keys() >= {"left", "right"}:
        kept -= {"left", "right"}
    table.roles = {role: index for role, index in table.roles.items() if role in kept}


def _is_valid(table: Table, row: Row) -> bool:
    word = table.cell(row, "valid").casefold()
    if word not in _TRUE and word not in _FALSE:
        raise table.invalid(row, "valid", "is neither true nor false")
    return word in _TRUE


def _counts(table: Table, locale: str | None) -> dict[int, int]:
    if "count" not in table.roles:
        return {row.line: 1 for row in table.rows}
    written: dict[int, Written] = {}
    counts = {}
    try:
        for row in table.rows:
            written[row.line] = parse_number(table.cell(row, "count"))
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
    key = table.text(row, role, limits.TITLE_LENGTH)
    if not key:
        raise table.invalid(row, role, "is empty, and should name a project")
    return key


def _skipped(table: Table, row: Row) -> bool:
    word = table.cell(row, "skip").casefold()
    return word not in _MISSING and word not in _FALSE


def _by_winner_and_loser(table: Table, row: Row) -> tuple[str, str, float | None]:
    winner, loser = _key(table, row, "winner"), _key(table, row, "loser")
    skipped = _skipped(table, row)
    if (table.cell(row, "left"), table.cell(row, "right")) == (loser, winner):
        return loser, winner, None if skipped else 0.0
    return winner, loser, None if skipped else 1.0


def _by_sides(table: Table, row: Row) -> tuple[str, str, float | None]:
    left, right = _key(table, row, "left"), _key(table, row, "right")
    role = "probability" if "probability" in table.roles else "winner"
    answer = (
        _probability(table, row) if role == "probability" else _verdict(table, row, left, right)
    )
    if answer is not None and _skipped(table, row):
        raise table.invalid(row, role, "is an answer, but the row is also marked as a skip")
    return left, right, answer


def _probability(table: Table, row: Row) -> float | None:
    cell = table.cell(row, "probability")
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


def _verdict(table: Table, row: Row, left: str, right: str) -> float | None:
    cell = table.text(row, "winner", limits.TITLE_LENGTH)
    word = headers.fold(cell)
    columns = table.columns
    # A project's own name comes first: in a pair of B and A, "A" is the project, not the side.
    for same in (str, str.casefold):
        if same(cell) in (same(left), same(right)) and same(left) != same(right):
            return float(same(cell) == same(left))
    if word in (headers.fold(columns["left"]), headers.fold(columns["right"])):
        return float(word == headers.fold(columns["left"]))
    if word not in _VERDICTS:
        raise table.invalid(
            row, "winner", f"is not left, right, tie, {shown(left)} or {shown(right)}"
        )
    return _VERDICTS[word]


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
