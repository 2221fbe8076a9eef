"""Keying in a paper ballot, correcting it and voiding it.

A keyed ballot is a batch of one, so it is counted, recounted and taken back as an import is.
The round's lock and the ballot's version make it count once, however often it is sent.
"""

from typing import Any

from sqlalchemy import Connection, select

from app import clock
from app.db.tables import agents, batches, judgments, paper_ballots
from app.services import audit
from app.services.access import roles
from app.services.access.roles import Organizer
from app.services.agents.inviting import require_places, store_agents
from app.services.agents.roster import find_agent
from app.services.ballots.comparisons import AgentQueue, issue
from app.services.ballots.judgment_sources import KEYED
from app.services.ballots.locking import online_ballot_stands
from app.services.ballots.responses import HAS_FAVOURITES, VOTED_ONLINE
from app.services.ballots.seats import take_seat
from app.services.files.batches import store_favourites, take_back_batch
from app.services.paper import voters
from app.services.paper.numbers import spaced
from app.services.paper.printing import boxes_of
from app.services.paper.schemas import BallotState, Keying, PaperBallot
from app.services.paper.stored_ballots import describe, find_ballot
from app.services.projects.printed_numbers import printed_numbers
from app.services.runtime import Runtime
from app.services.stored_round import TAKING_PAPER, StoredRound, locked_round
from pairfund.core.arrays import unordered
from pairfund.errors import InvalidInput, WrongState

_VOTED_ONLINE = "The voter had voted online, and that ballot counts."


def key_ballot(runtime: Runtime, organizer: Organizer, number: int, keying: Keying) -> PaperBallot:
    if keying.repeats == "last":
        # It would take an online ballot out of the count.
        roles.require(runtime, organizer, "manage")
    with locked_round(runtime, organizer.round_id, *TAKING_PAPER) as (connection, asked):
        keyed = _key(connection, *find_ballot(connection, asked, number), organizer, keying)
        return describe(connection, asked, [keyed])[0]


def _key(
    connection: Connection, round: StoredRound, ballot: Any, organizer: Organizer, keying: Keying
) -> Any:
    _require_current(ballot, keying)
    _check_answers(round, ballot, keying)
    marked = _favourite_positions(connection, round, keying)
    if ballot.batch_id:
        take_back_batch(connection, round, ballot.batch_id)
    agent = voters.agent_for(connection, round, ballot, keying)
    # A correction does not reopen the choice between a person's two ballots.
    is_chosen = ballot.state == "keyed" and agent == ballot.agent_id
    if agent and _voted_online(connection, round, agent) and not is_chosen:
        if keying.repeats == "refuse":
            message = "This person has voted online too. Choose which ballot counts."
            raise WrongState("voted_online", message, field="repeats")
        if keying.repeats == "first":
            return _void(connection, round, organizer, ballot, agent, _VOTED_ONLINE)
        if round.seal.hides_online_ballots:
            raise online_ballot_stands()
    batch = _store(connection, round, ballot, keying.answers, marked, agent)
    # Unsealed, seats go in the order of keying, so the log names a ballot only if it must.
    is_named = ballot.version and not round.seal.hides_paper_ballots
    audit.log(
        connection,
        round.id,
        organizer.actor,
        "correct_ballot" if ballot.version else "key_ballot",
        detail=spaced(ballot.number) if is_named else None,
        reason=keying.reason,
    )
    return _move_on(connection, ballot, state="keyed", batch_id=batch, agent_id=agent)


def void_ballot(runtime: Runtime, organizer: Organizer, number: int, reason: str) -> PaperBallot:
    """Void a paper ballot, keyed or not. Voiding it again changes nothing."""
    with locked_round(runtime, organizer.round_id, *TAKING_PAPER) as (connection, asked):
        round, ballot = find_ballot(connection, asked, number)
        if ballot.batch_id:
            take_back_batch(connection, round, ballot.batch_id)
        if ballot.state != "voided":
            ballot = _void(connection, round, organizer, ballot, ballot.agent_id, reason)
        return describe(connection, asked, [ballot])[0]


def out_of_date(number: int, state: BallotState) -> WrongState:
    what = {
        "blank": "has not been keyed, so there is nothing to correct",
        "keyed": "is keyed already, and counts once",
        "voided": "has been voided, and does not count",
    }[state]
    message = "Ballot {number} {what}. Nothing was changed."
    return WrongState(f"ballot_{state}", message, field="version", number=spaced(number), what=what)


def _require_current(ballot: Any, keying: Keying) -> None:
    if keying.version != ballot.version:
        raise out_of_date(ballot.number, ballot.state)
    if ballot.version and not keying.reason:
        raise InvalidInput("invalid_input", "a correction needs one.", at="reason")


def _check_answers(round: StoredRound, ballot: Any, keying: Keying) -> None:
    given, asked, boxes = len(keying.answers), len(ballot.pairs), len(boxes_of(round))
    if given != asked:
        message = "The ballot has {asked} questions, not {given}. Key 0 for a blank or spoilt one."
        raise InvalidInput("answer_count", message, field="answers", asked=asked, given=given)
    for question, box in enumerate(keying.answers, 1):
        if not 0 <= box <= boxes:
            message = "Question {n} has no box {box}. Key 1 to {boxes}, or 0."
            raise InvalidInput(
                "unknown_box", message, field="answers", n=question, box=box, boxes=boxes
            )


def _favourite_positions(connection: Connection, round: StoredRound, keying: Keying) -> list[int]:
    positions = {number: at for at, number in enumerate(printed_numbers(connection, round))}
    for place, number in enumerate(keying.favourites):
        if number not in positions:
            message = "No project on this ballot has the number {n}."
            raise InvalidInput("unknown_project", message, field="favourites", n=number)
        if number in keying.favourites[:place]:
            message = "Project {number} is among the favourites twice."
            raise InvalidInput("duplicate_key", message, field="favourites", number=number)
    if len(keying.favourites) > round.favourites:
        message = (
            "That is {count} favourites, and the most is {most}. If the paper has that many, give "
            "none: its favourites are spoilt, and its pairs count."
        )
        raise InvalidInput(
            "too_many_favourites",
            message,
            field="favourites",
            count=len(keying.favourites),
            most=round.favourites,
        )
    return [positions[number] for number in keying.favourites]


def _voted_online(connection: Connection, round: StoredRound, person: int) -> bool:
    """Refuses someone who can have no further paper ballot."""
    agent = find_agent(connection, round, person)
    if agent.voided is not None:
        raise voters.has_been_voided()
    if agent.on_paper:
        message = "This person has a paper ballot already. Void that one first, or this one."
        raise WrongState("voted_on_paper", message, field="agent")
    cast = VOTED_ONLINE if round.seal.hides_online_ballots else HAS_FAVOURITES
    marked = select(agents.c.id).where(agents.c.id == person, cast)
    return bool(agent.responses or connection.scalar(marked))


def _store(
    connection: Connection,
    round: StoredRound,
    ballot: Any,
    answers: list[int],
    marked: list[int],
    person: int | None,
) -> int:
    """Marks for a withdrawn project are stored too. The count leaves them out."""
    made = {"round_id": round.id, "created_at": clock.now(), "fingerprint": KEYED}
    batch: int = connection.execute(
        batches.insert().returning(batches.c.id), made | {"judgments": len(ballot.pairs)}
    ).scalar_one()
    queue = _seated(connection, round, person, batch)
    printed = {unordered((left, right)): (left, right) for left, right in ballot.pairs}
    rows = [
        comparison.revise(round.id, None, "replaced", batch)
        for pair, comparison in queue.issued.items()
        if comparison.answered and pair not in printed
    ]
    new = ((queue.agent_id, sides) for pair, sides in printed.items() if pair not in queue.issued)
    issued = queue.issued | {pair: c for (_, pair), c in issue(connection, new, None).items()}
    boxes = boxes_of(round)
    for (pair, (left, _)), box in zip(printed.items(), answers, strict=True):
        # The person may have been shown this pair online, the other way round.
        seen = boxes if issued[pair].left == left else boxes[::-1]
        rows.append(issued[pair].revise(round.id, seen[box - 1] if box else None, "import", batch))
    connection.execute(judgments.insert(), rows)
    if round.favourites:
        store_favourites(connection, round.id, batch, {queue.agent_id: marked})
    return batch


def _seated(
    connection: Connection, round: StoredRound, person: int | None, batch: int
) -> AgentQueue:
    if person is None:
        require_places(connection, round, 1)
        person = store_agents(connection, round, [{"batch_id": batch}], "import")[0].id
    update = agents.update().filter_by(id=person).values(on_paper=True)
    seat = connection.execute(update.returning(agents.c.seat)).scalar_one()
    if seat is None:
        seat = take_seat(connection, round, person)
    return AgentQueue(connection, round, person, seat, on_paper=True)


def _void(
    connection: Connection,
    round: StoredRound,
    organizer: Organizer,
    ballot: Any,
    agent: int | None,
    reason: str,
) -> Any:
    detail = spaced(ballot.number)
    audit.log(connection, round.id, organizer.actor, "void_ballot", detail=detail, reason=reason)
    return _move_on(connection, ballot, state="voided", batch_id=None, agent_id=agent)


def _move_on(connection: Connection, ballot: Any, **values: Any) -> Any:
    update = paper_ballots.update().filter_by(round_id=ballot.round_id, number=ballot.number)
    changed = update.values(**values, version=ballot.version + 1).returning(paper_ballots)
    return connection.execute(changed).one()
