"""Importing judgments: paper ballots, or another tool's export.

A row's agent is the round's agent of that name, or else a new one. A row without an agent is a
ballot of its own. Any probability is taken, since another tool has its own scale.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from sqlalchemy import Connection, select

from app import limits
from app.core import lots
from app.core.arrays import Pair, unordered
from app.core.methods import METHODS
from app.db.tables import agents, comparisons, judgments, projects
from app.errors import InvalidInput, WrongState
from app.formats.judgments import JudgmentReading, JudgmentRow, read_judgments
from app.services import audit
from app.services.access.roles import Organizer
from app.services.agents.inviting import require_places, store_agents
from app.services.files.imports import read_options, report, round_in_state
from app.services.files.schemas import ImportReport, JudgmentImportOptions
from app.services.round_row import RoundRow, locked_round, schedule_of
from app.services.runtime import Runtime
from app.services.voting import stages
from app.services.voting.comparisons import ISSUED_COLUMNS, Issued, issue
from app.services.voting.quorum import open_pairs, withdrawn_positions
from app.services.voting.seats import reserve_seats, take_seat


@dataclass(eq=False)
class _Ballot:
    """One agent's rows. `id` is None until a new agent has been stored."""

    name: str | None
    id: int | None = None
    seat: int | None = None


@dataclass(frozen=True)
class _Entry:
    ballot: _Ballot
    pair: Pair
    probability: float | None


def import_judgments(
    runtime: Runtime, organizer: Organizer, data: bytes, options: JudgmentImportOptions
) -> ImportReport:
    round_in_state(runtime, organizer, "open")
    reading = read_judgments(data, read_options(options))
    if sum(row.count for row in reading.rows) > limits.FILE_ROWS:
        raise InvalidInput("too_many_rows", f"One file may count {limits.FILE_ROWS:,} judgments.")
    stages.settle(runtime, organizer.round_id)
    with locked_round(runtime, organizer.round_id, "open") as (connection, round):
        plan = _Plan(connection, round, reading, options)
        if not options.dry_run:
            plan.store()
            audit.log(
                connection,
                round.id,
                organizer.actor,
                "import_judgments",
                detail=str(len(plan.entries)),
                reason=options.reason,
            )
    stages.settle(runtime, organizer.round_id)
    counted = {"imported": len(plan.entries), "notes": reading.notes + plan.notes()}
    return ImportReport(**report(reading, options) | counted)


class _Plan:
    """Checks every row on being made, and writes nothing until `store`."""

    def __init__(
        self,
        connection: Connection,
        round: RoundRow,
        reading: JudgmentReading,
        options: JudgmentImportOptions,
    ) -> None:
        self.connection, self.round, self.repeats = connection, round, options.repeats
        self.entries: list[_Entry] = []
        self._tally: Counter[str] = Counter()
        self._named: dict[str, _Ballot] = {}
        self._lines: dict[tuple[_Ballot, Pair], int] = {}
        self._load({row.agent for row in reading.rows})
        for row in reading.rows:
            pair = self._pair(row)
            for _ in range(row.count):
                entry = _Entry(self._ballot(row, unordered(pair)), pair, row.probability)
                # A file that lists winners first would otherwise look like a bias to the left.
                swap = lots.coin(round.seed, lots.Purpose.SIDE, len(self.entries))
                self.entries.append(_swapped(entry) if swap and not reading.sides else entry)
        self._new = [b for b in dict.fromkeys(e.ballot for e in self.entries) if b.id is None]
        require_places(connection, round, len(self._new))

    def notes(self) -> list[str]:
        counts = {
            "New agents": len(self._new),
            "Agents matched to the round's by name": sum(map(bool, self._known.values())),
            "Answers that replace the same agent's earlier one": self._tally["last"],
            "Repeated answers counted as another agent's": self._tally["separate"],
            "Rows about a withdrawn project, kept but not counted": self._tally["withdrawn"],
        }
        return [f"{what}: {count:,}." for what, count in counts.items() if count]

    def store(self) -> None:
        connection, round = self.connection, self.round
        for ballot in self._named.values():
            if ballot.id is not None and ballot.seat is None:
                take_seat(connection, round.id, ballot.id)
        if self._new:
            seats = reserve_seats(connection, round.id, len(self._new))
            rows = [{"name": b.name, "seat": s} for b, s in zip(self._new, seats, strict=True)]
            for agent in store_agents(connection, round, rows, "import"):
                self._new[agent.seat - seats.start].id = agent.id
        keyed = [((e.ballot.id or 0, unordered(e.pair)), e) for e in self.entries]
        missing = {key: (key[0], e.pair) for key, e in keyed if key not in self._issued}
        staged = schedule_of(round) == "staged"
        stage = stages.finished_stages(connection, round) if staged else None
        self._issued |= issue(connection, missing.values(), stage)
        new = []
        for key, entry in keyed:
            comparison = self._issued[key]
            shown = entry if comparison.left == entry.pair[0] else _swapped(entry)
            new.append(comparison.revise(round.id, shown.probability, "import"))
        connection.execute(judgments.insert(), new)

    def _load(self, names: set[str | None]) -> None:
        connection, round = self.connection, self.round
        own = select(projects.c.key, projects.c.position).filter_by(round_id=round.id)
        self._positions = {row.key: row.position for row in connection.execute(own)}
        self._withdrawn = withdrawn_positions(connection, round)
        self._open = set(map(unordered, open_pairs(connection, round)))
        named = select(agents).where(agents.c.round_id == round.id, agents.c.name.is_not(None))
        self._known = defaultdict(list)
        for agent in connection.execute(named):
            if agent.name in names:
                self._known[agent.name].append(agent)
        self._issued: dict[tuple[int, Pair], Issued] = {}
        seated = [a.id for same in self._known.values() for a in same if a.seat is not None]
        for start in range(0, len(seated), limits.PAGE_SIZE):
            for row in connection.execute(
                select(comparisons.c.agent_id, *ISSUED_COLUMNS)
                .select_from(comparisons)
                .outerjoin(judgments)
                .where(comparisons.c.agent_id.in_(seated[start : start + limits.PAGE_SIZE]))
                .order_by(judgments.c.version)
            ):
                self._issued[row.agent_id, (row.low, row.high)] = Issued.of(row)

    def _pair(self, row: JudgmentRow) -> Pair:
        for key in (row.left, row.right):
            if key not in self._positions:
                raise _invalid(row, "unknown_project", f"the round has no project '{key}'")
        pair = self._positions[row.left], self._positions[row.right]
        if not METHODS[self.round.method].fits_everything and unordered(pair) not in self._open:
            raise WrongState(
                "pair_not_scheduled",
                f"Row {row.line}: '{self.round.method}' uses only the pairs that it schedules, "
                f"and no open stage holds '{row.left}' and '{row.right}'.",
            )
        self._tally["withdrawn"] += not self._withdrawn.isdisjoint(pair)
        return pair

    def _ballot(self, row: JudgmentRow, pair: Pair) -> _Ballot:
        if row.agent is None:
            return _Ballot(None)
        if row.agent not in self._named:
            self._named[row.agent] = self._match(row, row.agent)
        ballot = self._named[row.agent]
        stored = self._issued.get((ballot.id or 0, pair))
        line = self._lines.get((ballot, pair))
        if line is not None or (stored and stored.version):
            if self.repeats == "refuse":
                where = "in the round" if line is None else f"in row {line}"
                advice = "Set repeats to 'last' or 'separate'"
                cause = f"'{row.agent}' has answered this pair already, {where}. {advice}"
                raise _invalid(row, "repeated_judgment", cause)
            self._tally[self.repeats] += 1
            if self.repeats == "separate":
                return _Ballot(None)
        if stored and stored.stage not in (None, self.round.open_stage):
            raise WrongState("stage_finished", f"Row {row.line}: this pair's stage has finished.")
        self._lines[ballot, pair] = row.line
        return ballot

    def _match(self, row: JudgmentRow, name: str) -> _Ballot:
        same = self._known[name]
        if len(same) > 1:
            raise _invalid(row, "ambiguous_agent", f"{len(same)} agents are named '{name}'")
        if same and same[0].voided is not None:
            raise _invalid(row, "agent_voided", f"the agent '{name}' has been voided")
        return _Ballot(name, same[0].id, same[0].seat) if same else _Ballot(name)


def _swapped(entry: _Entry) -> _Entry:
    probability = None if entry.probability is None else 1 - entry.probability
    return _Entry(entry.ballot, (entry.pair[1], entry.pair[0]), probability)


def _invalid(row: JudgmentRow, code: str, cause: str) -> InvalidInput:
    return InvalidInput(code, f"Row {row.line}: {cause}.")
