"""Making runs of ballots, and reading what is on them.

A run is dealt by the round's method as if to a crowd of its own, evenly and from a secret seed.
It takes no seats. So ballots that never come back leave no gap in the online queues and put off no
wave, and the round's public seed does not lead from a ballot's pairs to its place in the stack.
"""

import json
import secrets
from typing import Any

from sqlalchemy import Connection, func, select

from app.db.tables import paper_ballots, projects
from app.services import audit, idempotency
from app.services.access.roles import Organizer
from app.services.ballots.quorum import withdrawn_positions
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.paper.numbers import draw_numbers, require_well_formed, spaced
from app.services.paper.schemas import Layout, NewRun, NumberedProject, PaperBallot, Run
from app.services.projects.cards import card_of
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    columns_of,
    load_round,
    locked_round,
    moving_together,
    require_state,
    update_round,
)
from pairfund import limits
from pairfund.core.answers import Answers
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import PersonalMethod, Setup
from pairfund.core.scales import LEVELS
from pairfund.errors import InvalidInput, NotFound, WrongState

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
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "open")
        withdrawn = withdrawn_positions(connection, round)
    queues = _deal(round, withdrawn, new.count)
    with locked_round(runtime, organizer.round_id, "open") as (connection, round):
        own = select(*paper_ballots.c["number", "run"]).filter_by(round_id=round.id)
        earlier: dict[int, int] = dict(connection.execute(own).tuples().all())
        if len(earlier) + new.count > limits.PAPER_BALLOTS:
            message = "a round holds {most:,} paper ballots."
            raise InvalidInput("too_many_ballots", message, at="count", most=limits.PAPER_BALLOTS)
        run, language = max(earlier.values(), default=0) + 1, new.language or round.language
        alike = {"round_id": round.id, "run": run, "language": language}
        dealt = zip(draw_numbers(new.count, earlier), queues, strict=True)
        rows = [
            alike | {"place": place, "number": number, "pairs": pairs} | _UNUSED
            for place, (number, pairs) in enumerate(dealt, 1)
        ]
        connection.execute(paper_ballots.insert(), rows)
        audit.log(connection, round.id, organizer.actor, "print_ballots", detail=str(new.count))
        if new.wait_for_paper and not round.wait_for_paper:
            _wait_for_paper(connection, round, organizer)
        made = Run(id=run, language=language, ballots=new.count, keyed=0, voided=0)
        return idempotency.keep(connection, round, made)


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
    state, each = paper_ballots.c.state, paper_ballots.c["run", "language"]
    query = (
        select(
            paper_ballots.c.run.label("id"),
            paper_ballots.c.language,
            func.count().label("ballots"),
            *(func.count().filter(state == name).label(name) for name in ("keyed", "voided")),
        )
        .where(paper_ballots.c.round_id == organizer.round_id)
        .group_by(*each)
        .order_by(*each)
    )
    with runtime.db.read() as connection:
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
    """List a run's ballots in the order of the stack, whose top part is always balanced."""
    get_run(runtime, organizer, run)
    query = select(paper_ballots).filter_by(round_id=organizer.round_id, run=run)
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        rows, cursor = fetch_page(connection, query, paper_ballots.c.place, paging)
    return Page(items=[describe(round, row) for row in rows], next_cursor=cursor)


def get_ballot(runtime: Runtime, organizer: Organizer, number: int) -> PaperBallot:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        return describe(round, find_ballot(connection, round, number))


def get_layout(runtime: Runtime, organizer: Organizer) -> Layout:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "open", "closed")
        own = select(projects).filter_by(round_id=round.id).order_by(projects.c.position)
        numbered = [
            NumberedProject(
                number=row.position + 1,
                withdrawn=row.withdrawn is not None,
                card=card_of(round, row),
            )
            for row in connection.execute(own)
        ]
    return Layout(boxes=boxes_of(round), projects=numbered)


def find_ballot(connection: Connection, round: StoredRound, number: int) -> Any:
    require_well_formed(number)
    query = select(paper_ballots).filter_by(round_id=round.id, number=number)
    if (row := connection.execute(query).first()) is None:
        message = "This round has no ballot {number}. Is it from another vote?"
        raise NotFound("ballot_not_found", message, field="number", number=spaced(number))
    return row


def describe(round: StoredRound, ballot: Any) -> PaperBallot:
    hidden = round.seal.hides_paper_ballots and ballot.version
    return PaperBallot(
        number=ballot.number,
        run=ballot.run,
        state=ballot.state,
        version=ballot.version,
        agent=None if round.seal.hides_paper_ballots else ballot.agent_id,
        questions=len(ballot.pairs),
        pairs=None if hidden else [[left + 1, right + 1] for left, right in ballot.pairs],
    )
