"""Making runs of ballots, and reading what is on them.

A run is dealt by the round's method as if to a crowd of its own, evenly and from a secret seed.
It takes no seats. So ballots that never come back leave no gap in the online queues and put off no
wave, and the round's public seed does not lead from a ballot's pairs to its place in the stack.
"""

import json
import secrets
from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from app.db.tables import paper_ballots, projects, rounds
from app.services import audit, districts, idempotency
from app.services.access.roles import Organizer
from app.services.ballots.quorum import withdrawn_positions
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.paper.numbers import draw_numbers
from app.services.paper.schemas import Layout, NewRun, NumberedProject, PaperBallot, Run
from app.services.paper.stored_ballots import belonging_to, describe, find_ballot, in_election_of
from app.services.projects.cards import card_of
from app.services.projects.printed_numbers import is_numbered_by_position, printed_numbers
from app.services.rounds.configuration import settings_of
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    columns_of,
    load_round,
    locked_round,
    moving_together,
    require_ballot,
    require_state,
    rounds_of,
    update_round,
)
from pairfund import limits
from pairfund.core.answers import Answers
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import PersonalMethod, Setup
from pairfund.core.scales import LEVELS
from pairfund.errors import InvalidInput, NotFound, WrongState
from pairfund.text import folded

_UNUSED = {"state": "blank", "version": 0}


def printable(method: str) -> bool:
    """Whether a voter's questions are known before anyone answers."""
    return METHODS[method].printable


def boxes_of(round: StoredRound) -> list[float]:
    """Return the chance that each printed box stands for, of at most five.

    A finer scale holds these five too, and more boxes would not fit a line or one key.
    """
    return sorted(LEVELS["binary" if round.scale == "binary" else "five"] or (), reverse=True)


def make_run(runtime: Runtime, organizer: Organizer, new: NewRun) -> Run:
    """Make a ballot for each of so many people, or in an election a set of all their ballots."""
    with runtime.db.read() as connection:
        asked = load_round(connection, organizer.round_id)
        require_state(asked, "open")
        chosen = _rounds_to_print(connection, asked, new.district)
        withdrawn = [withdrawn_positions(connection, round) for round in chosen]
    dealt = [_deal(round, gone, new.count) for round, gone in zip(chosen, withdrawn, strict=True)]
    with locked_round(runtime, organizer.round_id, "open") as (connection, asked):
        own = select(*paper_ballots.c["number", "run"]).where(in_election_of(asked))
        earlier: dict[int, int] = dict(connection.execute(own).all())
        total = new.count * len(chosen)
        if len(earlier) + total > limits.PAPER_BALLOTS:
            message = "a round or an election holds {most:,} paper ballots."
            raise InvalidInput("too_many_ballots", message, at="count", most=limits.PAPER_BALLOTS)
        run, language = max(earlier.values(), default=0) + 1, new.language or asked.language
        numbers = iter(draw_numbers(total, earlier))
        for round, queues in zip(chosen, dealt, strict=True):
            alike = _UNUSED | {"round_id": round.id, "run": run, "language": language}
            alike["numbered_by_position"] = is_numbered_by_position(connection, round)
            rows = [
                alike | {"place": place, "number": next(numbers), "pairs": pairs}
                for place, pairs in enumerate(queues, 1)
            ]
            connection.execute(paper_ballots.insert(), rows)
        audit.log(connection, asked.id, organizer.actor, "print_ballots", detail=str(total))
        if new.wait_for_paper and not asked.wait_for_paper:
            _wait_for_paper(connection, asked, organizer)
        (made,) = _runs(connection, asked, paper_ballots.c.run == run)
        return idempotency.keep(connection, asked, made)


def _rounds_to_print(
    connection: Connection, asked: StoredRound, district: str | None
) -> list[StoredRound]:
    # A round that leaves nothing to decide has no ballot.
    if district and not asked.is_election:
        message = "only an election prints by district."
        raise InvalidInput("needs_election", message, at="district")
    if not asked.is_election:
        return [asked]
    known = districts.names_in(connection, asked)
    if district and folded(district) not in known:
        message = "the election has no round for '{name}'."
        raise InvalidInput("unknown_district", message, at="district", name=district)
    wanted = (None, known.get(folded(district or "")))
    theirs = [r for r in rounds_of(connection, asked) if r.district in wanted and not r.uncontested]
    if not theirs:
        message = "these people have no ballot with anything to decide. Choose a district that has."
        raise InvalidInput("nothing_to_print", message, at="district")
    return theirs


def _wait_for_paper(connection: Connection, round: StoredRound, organizer: Organizer) -> None:
    new, together = {"wait_for_paper": True}, moving_together(connection, round)
    for each in together:
        update_round(connection, each.id, **columns_of(each.settings | new))
    about: dict[str, Any] = {"detail": json.dumps(new), "old": round.settings, "new": new}
    audit.log(connection, together[0].id, organizer.actor, "change", **about)


def _deal(round: StoredRound, withdrawn: frozenset[int], count: int) -> list[list[tuple[int, int]]]:
    method = round.abilities
    if not (method.printable and isinstance(method, PersonalMethod)):
        message = (
            "'{method}' cannot be put on numbered ballots. Only 'cyclic' and 'focused' give each "
            "voter their own pairs before anyone answers."
        )
        raise WrongState("not_printable", message, method=round.method)
    seed, questions = secrets.randbits(53), round.questions_per_agent
    setup = Setup(round.project_count, seed, questions=questions, withdrawn=withdrawn)
    queues = [method.next_pairs(setup, turn, Answers()) for turn in range(count)]
    if not all(queues):
        raise WrongState("too_few_projects", "Too few projects are left to compare.")
    return queues


def list_runs(runtime: Runtime, organizer: Organizer) -> list[Run]:
    with runtime.db.read() as connection:
        return _runs(connection, load_round(connection, organizer.round_id))


def _runs(connection: Connection, asked: StoredRound, *which: ColumnElement[bool]) -> list[Run]:
    state, each = paper_ballots.c.state, paper_ballots.c["run", "language"]
    query = (
        select(
            paper_ballots.c.run.label("id"),
            paper_ballots.c.language,
            func.max(func.nullif(rounds.c.district, "")).label("district"),
            func.count().label("ballots"),
            *(func.count().filter(state == name).label(name) for name in ("keyed", "voided")),
        )
        .join_from(paper_ballots, rounds)
        .where(belonging_to(asked), *which)
        .group_by(*each)
        .order_by(*each)
    )
    return [Run(**row._mapping) for row in connection.execute(query)]


def count_unkeyed(runtime: Runtime, organizer: Organizer) -> int:
    return sum(run.ballots - run.keyed - run.voided for run in list_runs(runtime, organizer))


def get_run(runtime: Runtime, organizer: Organizer, run: int) -> Run:
    for found in list_runs(runtime, organizer):
        if found.id == run:
            return found
    raise NotFound("run_not_found", "This round has no such run of ballots.", field="run")


def list_ballots(
    runtime: Runtime, organizer: Organizer, run: int, paging: Paging
) -> Page[PaperBallot]:
    """List a run's ballots in the order of the stack, whose top part is always balanced.

    In an election a page holds whole sets, each with the ballots for everyone first.
    """
    get_run(runtime, organizer, run)
    place = paper_ballots.c.place
    with runtime.db.read() as connection:
        asked = load_round(connection, organizer.round_id)
        own = belonging_to(asked), paper_ballots.c.run == run
        sets, cursor = fetch_page(connection, select(place).where(*own).distinct(), place, paging)
        query = select(paper_ballots).join(rounds).where(*own, place.in_([s.place for s in sets]))
        rows = connection.execute(query.order_by(place, rounds.c.district != "", rounds.c.id))
        return Page(items=describe(connection, asked, rows.all()), next_cursor=cursor)


def get_ballot(runtime: Runtime, organizer: Organizer, number: int) -> PaperBallot:
    with runtime.db.read() as connection:
        asked = load_round(connection, organizer.round_id)
        _, ballot = find_ballot(connection, asked, number)
        return describe(connection, asked, [ballot])[0]


def get_layout(runtime: Runtime, organizer: Organizer) -> Layout:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_ballot(round)
        return _layout(connection, round)


def get_layouts(
    runtime: Runtime, organizer: Organizer, ids: Collection[str]
) -> dict[str, tuple[RoundSettings, Layout]]:
    """Return the settings and the layout of this round, or of these rounds of this election."""
    with runtime.db.read() as connection:
        asked = load_round(connection, organizer.round_id)
        return {
            round.public_id: (settings_of(round), _layout(connection, round))
            for round in rounds_of(connection, asked) or [asked]
            if round.public_id in ids
        }


def _layout(connection: Connection, round: StoredRound) -> Layout:
    require_state(round, "open", "closed")
    numbers = printed_numbers(connection, round)
    numbered = [
        NumberedProject(
            number=numbers[row.position],
            withdrawn=row.withdrawn is not None,
            card=card_of(round, row),
        )
        for row in connection.execute(select(projects).filter_by(round_id=round.id))
    ]
    return Layout(boxes=boxes_of(round), projects=sorted(numbered, key=lambda p: p.number))
