"""Turning a file's rows into agents, comparisons and judgments.

A row's agent is the round's agent with that name or voter id, or else a new one. A row without an
agent is a ballot of its own. Any probability is taken, since another tool has its own scale.

Under a personal queue an agent has one ballot: online, keyed or imported. In a staged round they
have one answer to each pair, however it came. In a sealed round, rows never meet an online or a
keyed ballot, which is not even read: whether a row repeats one of its pairs would show which it is.
"""

import secrets
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, bindparam, select

from app.db.tables import agents, comparisons, judgments, paper_ballots, projects
from app.services.agents import placing
from app.services.agents.inviting import require_places, store_agents
from app.services.ballots.comparisons import ISSUED_COLUMNS, Issued, issue, move_to_stage
from app.services.ballots.locking import online_ballot_stands
from app.services.ballots.quorum import open_pairs, withdrawn_positions
from app.services.ballots.responses import HAS_FAVOURITES, VOTED_ONLINE
from app.services.ballots.seats import draw_seats
from app.services.files.batches import store_favourites
from app.services.files.judgments.favourites import favourites_by_owner
from app.services.files.judgments.names import Names
from app.services.files.schemas import JudgmentImportOptions
from app.services.stored_round import StoredRound, expected_questions
from pairfund import limits
from pairfund.core.arrays import Pair, unordered
from pairfund.errors import InvalidInput, WrongState
from pairfund.formats.judgments import JudgmentRow
from pairfund.formats.judgments.favourites import BallotReading
from pairfund.messages import Message, first_few

_NAMES_SHOWN = 20
_COUNTS = {
    "new": "New <agents>: {n:,}.",
    "matched": "<Agents> matched to the round's by name or voter id: {n:,}.",
    "added": "<Agents> whose earlier paper ballot these rows add to: {n:,}.",
    "first": "Answers left out for the same <agent>'s earlier one: {n:,}.",
    "last": "Answers that replace the same <agent>'s earlier one: {n:,}.",
    "separate": "Repeated answers counted as another <agent>'s: {n:,}.",
    "withdrawn": "Rows about a withdrawn project, kept but not counted: {n:,}.",
    "favourites": "Ballots with favourites: {n:,}.",
    "kept_favourites": "<Agents> who keep the favourites that they had marked before: {n:,}.",
}
_WHICH_COUNTS = {
    "refuse": "Their online ballot counts, and their rows here are left out",
    "first": "Their online ballot counts, and their rows here are left out",
    "last": "Their rows here replace their online ballot, or correct it if they add no pair",
    "separate": "Their rows here count as another person's ballot",
}
_WHICH_PAPER_COUNTS = {
    "refuse": "That ballot counts, and their rows here are left out",
    "first": "That ballot counts, and their rows here are left out",
    "last": "Their rows here replace that ballot",
    "separate": _WHICH_COUNTS["separate"],
}


@dataclass(eq=False)
class _Ballot:
    """One agent's rows. `id` is None until the agent has been stored."""

    name: str | None
    id: int | None = None
    seat: int | None = None
    # Under a personal queue: whether the agent's online ballot stays their one ballot.
    stays_online: bool = False
    # Whether their rows give way to an earlier ballot, or take the place of all of it.
    left_out: bool = False
    replaces: bool = False
    # Someone on the election's roll, whom this ballot puts in the round's district.
    person_id: int | None = None
    favourites: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class _Entry:
    ballot: _Ballot
    pair: Pair
    probability: float | None


class BallotPlan:
    """Checks every row on being made, and writes nothing until `store`."""

    def __init__(
        self,
        connection: Connection,
        round: StoredRound,
        reading: BallotReading,
        options: JudgmentImportOptions,
    ) -> None:
        self.connection, self.round, self.repeats = connection, round, options.repeats
        self.entries: list[_Entry] = []
        self._tally: Counter[str] = Counter()
        self._named: dict[str, _Ballot] = {}
        self._lines: dict[tuple[_Ballot, Pair], int] = {}
        self.voted_online: list[str] = []
        self.voted_on_paper: list[str] = []
        self._personal = round.schedule == "personal"
        lines = [(row.line, row.agent) for row in reading.rows]
        lines += [(row.line, row.agent) for row in reading.marks or ()]
        first_lines = {
            name: line for line, name in sorted(lines, key=lambda each: -each[0]) if name
        }
        self._load(Names(connection, round, first_lines.keys()))
        pairs = [self._pair(row) for row in reading.rows]
        self._replaced: list[Issued] = []
        self._marked = favourites_by_owner(round, reading.marks or [], self._positions)
        self._match_all(first_lines, reading.rows, pairs)
        # A file that lists winners first would otherwise look like a bias to the left. The coin is
        # secret, since tosses that follow from the seed would show each ballot's place in the file.
        coin = secrets.SystemRandom()
        for row, pair in zip(reading.rows, pairs, strict=True):
            for _ in range(row.count):
                if ballot := self._ballot(row, unordered(pair)):
                    entry = _Entry(ballot, pair, row.probability)
                    swap = not reading.sides and coin.getrandbits(1)
                    self.entries.append(_swapped(entry) if swap else entry)
        paired = {row.line for row in reading.rows}
        self.marking = [] if reading.marks is None else self._with_favourites(paired)
        self._ballots = list(dict.fromkeys([*(e.ballot for e in self.entries), *self.marking]))
        self._new = [b for b in self._ballots if b.id is None and b.person_id is None]
        require_places(connection, round, len(self._new))

    def notes(self) -> list[Message]:
        n = self._tally + Counter(new=len(self._new), matched=len(self._names))
        notes = [Message(code, text, n=n[code]) for code, text in _COUNTS.items() if n[code]]
        if self.voted_online:
            names, rule = self._online_names(), _WHICH_COUNTS[self.repeats]
            notes.append(Message("voted_online_too", "{names}. {rule}.", names=names, rule=rule))
        if self.voted_on_paper:
            names, rule = _some(self.voted_on_paper), _WHICH_PAPER_COUNTS[self.repeats]
            message = "These have a whole paper ballot already: {names}. {rule}."
            notes.append(Message("voted_on_paper_too", message, names=names, rule=rule))
        return notes

    def store(self, batch_id: int, stage: int | None) -> None:
        if not self._ballots:
            return
        connection, round = self.connection, self.round
        self._seat(batch_id)
        keyed = [((e.ballot.id or 0, unordered(e.pair)), e) for e in self.entries]
        missing = {key: (key[0], e.pair) for key, e in keyed if key not in self._issued}
        self._issued |= issue(connection, missing.values(), stage)
        used = (self._issued[key] for key, _ in keyed)
        move_to_stage(connection, [c for c in used if c.stage != stage], stage)
        new = [c.revise(round.id, None, "replaced", batch_id) for c in self._replaced]
        for key, entry in keyed:
            comparison = self._issued[key]
            shown = entry if comparison.left == entry.pair[0] else _swapped(entry)
            new.append(comparison.revise(round.id, shown.probability, "import", batch_id))
        if new:
            connection.execute(judgments.insert(), new)
        marks = {ballot.id or 0: ballot.favourites for ballot in self.marking}
        store_favourites(connection, round.id, batch_id, marks)

    def _seat(self, batch_id: int) -> None:
        if moving := {b.person_id: b for b in self._ballots if b.person_id is not None}:
            for person_id, id in placing.place(self.connection, self.round, moving).items():
                moving[person_id].id = id
        unseated = [ballot for ballot in self._ballots if ballot.seat is None]
        seats = draw_seats(self.connection, self.round, len(unseated))
        for ballot, seat in zip(unseated, seats, strict=True):
            ballot.seat = seat

        def columns(ballot: _Ballot) -> dict[str, object]:
            on_paper = self._personal and not ballot.stays_online
            # Answers that they added to these would be found along with them.
            locked = self.round.seal.hides_online_ballots and not self._personal
            return {"seat": ballot.seat, "on_paper": on_paper, "locked": locked}

        if matched := [columns(b) | {"agent": b.id} for b in self._ballots if b.id is not None]:
            update = agents.update().where(agents.c.id == bindparam("agent"))
            self.connection.execute(update, matched)
        if rows := [columns(b) | {"name": b.name, "batch_id": batch_id} for b in self._new]:
            ids = {a.seat: a.id for a in store_agents(self.connection, self.round, rows, "import")}
            for ballot in self._new:
                ballot.id = ids[ballot.seat]

    def _load(self, names: Names) -> None:
        connection, round, self._names = self.connection, self.round, names
        own = select(projects.c.key, projects.c.position).filter_by(round_id=round.id)
        self._positions = {row.key: row.position for row in connection.execute(own)}
        self._withdrawn = withdrawn_positions(connection, round)
        self._open = set(map(unordered, open_pairs(connection, round)))
        if not round.abilities.fits_everything:
            # So that a voided batch can be corrected after its stage has finished.
            voided = judgments.c.round_id == round.id, judgments.c.source == "void"
            pairs = select(comparisons.c.low, comparisons.c.high).join(judgments).where(*voided)
            self._open |= {(low, high) for low, high in connection.execute(pairs.distinct())}
        self._issued: dict[tuple[int, Pair], Issued] = {}
        # Those with an online ballot that their answered pairs do not show, or must not.
        self._cast: set[int] = set()
        self._keyed: set[int] = set()
        self._have_favourites: set[int] = set()
        seated = names.seated()
        for start in range(0, len(seated), limits.PAGE_SIZE):
            self._load_ballots(set(seated[start : start + limits.PAGE_SIZE]))

    def _load_ballots(self, ids: set[int]) -> None:
        connection, sealed = self.connection, self.round.seal.hides_online_ballots
        these = select(agents.c.id).where(agents.c.id.in_(ids))
        if sealed or self._personal:
            cast = VOTED_ONLINE if sealed else HAS_FAVOURITES & ~agents.c.on_paper
            self._cast.update(connection.scalars(these.where(cast)))
        keyed = these.join(paper_ballots).where(paper_ballots.c.state == "keyed")
        self._keyed.update(connection.scalars(keyed))
        self._have_favourites.update(connection.scalars(these.where(HAS_FAVOURITES)))
        readable = ids - self._cast - self._keyed if sealed else ids
        for row in connection.execute(
            select(comparisons.c.agent_id, *ISSUED_COLUMNS)
            .select_from(comparisons)
            .outerjoin(judgments)
            .where(comparisons.c.agent_id.in_(readable))
            .order_by(judgments.c.version)
        ):
            self._issued[row.agent_id, (row.low, row.high)] = Issued.of(row)

    def _pair(self, row: JudgmentRow) -> Pair:
        for key in (row.left, row.right):
            if key not in self._positions:
                message = "Row {row.line}: the round has no project '{key}'."
                raise InvalidInput("unknown_project", message, row=row, key=key)
        pair = self._positions[row.left], self._positions[row.right]
        if not self.round.abilities.fits_everything and unordered(pair) not in self._open:
            message = (
                "Row {row.line}: '{method}' uses only the pairs that it schedules, and no open "
                "stage holds '{row.left}' and '{row.right}'."
            )
            raise WrongState("pair_not_scheduled", message, row=row, method=self.round.method)
        self._tally["withdrawn"] += not self._withdrawn.isdisjoint(pair)
        return pair

    def _match_all(self, lines: dict[str, int], rows: list[JudgmentRow], pairs: list[Pair]) -> None:
        """Find each name's agent, and decide between their earlier ballot and this one."""
        here: dict[str | None, set[Pair]] = defaultdict(set)
        for row, pair in zip(rows, pairs, strict=True):
            here[row.agent].add(unordered(pair))
        answered: dict[int, dict[Pair, Issued]] = defaultdict(dict)
        for (agent_id, pair), comparison in self._issued.items():
            if self._personal and comparison.answered:
                answered[agent_id][pair] = comparison
        for name in sorted(lines, key=lines.__getitem__):
            agent = self._names.match(name, lines[name])
            if agent is None or not self._names.has(agent):
                self._named[name] = _Ballot(name, person_id=agent.person_id if agent else None)
            else:
                self._named[name] = self._choose(name, agent, answered[agent.id], here[name])

    def _choose(
        self, name: str, agent: Any, earlier: dict[Pair, Issued], here: set[Pair]
    ) -> _Ballot:
        ballot = _Ballot(name, agent.id, agent.seat)
        if agent.on_paper and not self._is_second_paper(agent, earlier, here):
            self._tally["added"] += 1
            return ballot
        if not (agent.on_paper or earlier or agent.id in self._cast):
            return ballot
        (self.voted_on_paper if agent.on_paper else self.voted_online).append(name)
        if self.repeats == "separate":
            return _Ballot(None)
        if self.repeats == "last" and agent.id in self._keyed:
            message = "'{name}' has a keyed ballot. Correct or void it by its number."
            raise WrongState("voted_on_paper", message, at="repeats", name=name)
        if self.repeats == "last" and self.round.seal.hides_online_ballots and not agent.on_paper:
            raise online_ballot_stands()
        ballot.left_out = self.repeats != "last"
        ballot.replaces = not ballot.left_out and not here <= earlier.keys()
        ballot.stays_online = not (ballot.replaces or agent.on_paper)
        if ballot.replaces:
            self._replaced += [c for pair, c in earlier.items() if pair not in here]
        return ballot

    def _is_second_paper(self, agent: Any, earlier: dict[Pair, Issued], here: set[Pair]) -> bool:
        """Return whether these rows are a second paper ballot of the agent's.

        An imported ballot may come in several files. A resident's ends where a queue would.
        """
        if agent.id in self._keyed:
            return True
        if (
            agent.origin == "import"
            or not self.round.abilities.for_crowds
            or here <= earlier.keys()
        ):
            return False
        return len(here | earlier.keys()) > expected_questions(self.round, self.round.project_count)

    def _with_favourites(self, paired: set[int]) -> list[_Ballot]:
        """Return the ballots whose favourites this file sets. `paired` lines hold a pair."""
        ballots = [e.ballot for e in self.entries if e.ballot.favourites]
        for owner, marked in self._marked.items():
            if isinstance(owner, int) and owner not in paired:
                ballots.append(_Ballot(None, favourites=marked))
        for name, ballot in self._named.items():
            marked = self._marked.get(name, [])
            has_some = ballot.id in self._have_favourites
            # "None" is stored too, so that voiding the batch takes back any later change to it.
            is_whole = self._personal and not (has_some or ballot.stays_online)
            if ballot.left_out or not (marked or ballot.replaces or is_whole):
                continue
            if has_some and self.repeats != "last":
                self._tally["kept_favourites"] += 1
            else:
                ballot.favourites = marked
                ballots.append(ballot)
        self._tally["favourites"] = sum(bool(ballot.favourites) for ballot in ballots)
        return ballots

    def _online_names(self) -> str:
        return f"Voted online too: {_some(self.voted_online)}"

    def _ballot(self, row: JudgmentRow, pair: Pair) -> _Ballot | None:
        """Return the ballot that a row goes into, or None if it is left out."""
        if row.agent is None:
            return _Ballot(None, favourites=self._marked.get(row.line, []))
        ballot = self._named[row.agent]
        stored = self._issued.get((ballot.id or 0, pair))
        line = self._lines.get((ballot, pair))
        if line is not None or (stored and stored.answered):
            if self.repeats == "refuse":
                raise self._repeated(row, "in the round" if line is None else f"in row {line}")
            self._tally[self.repeats] += 1
            if self.repeats != "last":
                return _Ballot(None) if self.repeats == "separate" else None
        if ballot.left_out:
            return None
        if stored and stored.stage not in (None, self.round.open_stage) and stored.source != "void":
            message = "Row {row.line}: this pair's stage has finished."
            raise WrongState("stage_finished", message, row=row)
        self._lines[ballot, pair] = row.line
        return ballot

    def _repeated(self, row: JudgmentRow, where: str) -> InvalidInput:
        online = f" {self._online_names()}." if self.voted_online else ""
        message = (
            "Row {row.line}: '{row.agent}' has answered this pair already, {where}. Set repeats to "
            "'first', 'last' or 'separate'.{online}"
        )
        return InvalidInput("repeated_judgment", message, row=row, where=where, online=online)


def _some(names: list[str]) -> str:
    return first_few(names, _NAMES_SHOWN, "'{}'".format)


def _swapped(entry: _Entry) -> _Entry:
    probability = None if entry.probability is None else 1 - entry.probability
    return _Entry(entry.ballot, (entry.pair[1], entry.pair[0]), probability)
