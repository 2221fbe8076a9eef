"""Keying in a paper ballot, correcting it and voiding it.

A keyed ballot is a batch of one, so it is counted, recounted and taken back as an import is.
The round's lock and the ballot's version make it count once, however often it is sent.
"""

import re
from typing import Any

from sqlalchemy import BigInteger, Connection, func, literal, select

from app import clock
from app.db.tables import agents, batches, favourites, judgments, paper_ballots, people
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
from app.services.files.batches import take_back_batch
from app.services.inputs.fields import Input, Name, email_key, parse
from app.services.paper.numbers import spaced
from app.services.paper.printing import boxes_of, describe, find_ballot
from app.services.paper.schemas import BallotState, Keying, PaperBallot
from app.services.roll import with_people, without_replaced
from app.services.runtime import Runtime
from app.services.stored_round import TAKING_PAPER, StoredRound, locked_round
from pairfund.core.arrays import unordered
from pairfund.errors import InvalidInput, WrongState
from pairfund.typed_codes import ascii_digits

_VOTED_ONLINE = "The voter had voted online, and that ballot counts."


class _Sought(Input):
    agent: Name


def key_ballot(runtime: Runtime, organizer: Organizer, number: int, keying: Keying) -> PaperBallot:
    if keying.repeats == "last":
        # It would take an online ballot out of the count.
        roles.require(runtime, organizer, "manage")
    with locked_round(runtime, organizer.round_id, *TAKING_PAPER) as (connection, round):
        ballot = find_ballot(connection, round, number)
        _require_current(ballot, keying)
        _check_marks(round, ballot, keying)
        if ballot.batch_id:
            take_back_batch(connection, round, ballot.batch_id)
        person = keying.agent or ballot.agent_id
        # A correction does not reopen the choice between a person's two ballots.
        if person and _voted_online(connection, round, person) and person != ballot.agent_id:
            if keying.repeats == "refuse":
                message = "This person has voted online too. Choose which ballot counts."
                raise WrongState("voted_online", message, field="repeats")
            if keying.repeats == "first":
                return _void(connection, round, organizer, ballot, _VOTED_ONLINE)
            if round.seal.hides_online_ballots:
                raise online_ballot_stands()
        batch = _store(connection, round, ballot, keying, person)
        # Unsealed, seats go in the order of keying, so the log names a ballot only if it must.
        audit.log(
            connection,
            round.id,
            organizer.actor,
            "correct_ballot" if ballot.version else "key_ballot",
            detail=spaced(number)
            if ballot.version and not round.seal.hides_paper_ballots
            else None,
            reason=keying.reason,
        )
        return _move_on(connection, round, ballot, state="keyed", batch_id=batch, agent_id=person)


def void_ballot(runtime: Runtime, organizer: Organizer, number: int, reason: str) -> PaperBallot:
    """Void a paper ballot, keyed or not. Voiding it again changes nothing."""
    with locked_round(runtime, organizer.round_id, *TAKING_PAPER) as (connection, round):
        ballot = find_ballot(connection, round, number)
        if ballot.state == "voided":
            return describe(round, ballot)
        if ballot.batch_id:
            take_back_batch(connection, round, ballot.batch_id)
        return _void(connection, round, organizer, ballot, reason)


def find_person(runtime: Runtime, organizer: Organizer, text: str) -> int:
    """Find the one person with exactly this name, address, voter id or number.

    Where a text fits several, `#7` is the number and `id 7` the voter id.
    """
    text = parse(_Sought, {"agent": text}).agent
    named = (people.c.name == text) | (people.c.email_key == email_key(text))
    digits = ascii_digits(text)
    spellings = {text, digits, *(re.sub("(?i)^id:? +", "", each) for each in (text, digits))}
    named |= people.c.external_id.in_(spellings)
    if re.fullmatch("#?(?!0)[0-9]{1,18}", digits):
        named |= agents.c.id == literal(int(digits.removeprefix("#")), BigInteger)
    query = with_people(agents.c.id, agents.c.voided, people.c.external_id, people.c.email_key)
    with runtime.db.read() as connection:
        found = connection.execute(
            query.where(agents.c.round_id == organizer.round_id, named)
        ).all()
    # A slip that was voided must not pass for someone else's.
    by_number = [agent for agent in found if digits.removeprefix("#") == str(agent.id)]
    ids = {agent.id for agent in (*without_replaced(found), *by_number)}
    if not ids:
        message = "Nobody on the roll has the number, voter id, name or address '{text}'."
        raise InvalidInput("agent_not_found", message, field="agent", text=text)
    if len(ids) > 1:
        message = (
            "'{text}' fits several people. Give # and the number on the voter's slip, or the word "
            "id and their voter id."
        )
        raise InvalidInput("ambiguous_agent", message, field="agent", text=text)
    person: int = ids.pop()
    return person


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


def _check_marks(round: StoredRound, ballot: Any, keying: Keying) -> None:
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
    for place, number in enumerate(keying.favourites):
        if not 1 <= number <= round.project_count:
            message = "No project has the number {n}. They go up to {round.project_count}."
            raise InvalidInput(
                "unknown_project", message, field="favourites", n=number, round=round
            )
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


def _voted_online(connection: Connection, round: StoredRound, person: int) -> bool:
    """Refuses someone who can have no further paper ballot."""
    agent = find_agent(connection, round, person)
    if agent.voided is not None:
        raise WrongState("agent_voided", "This person has been voided.", field="agent")
    if agent.on_paper:
        message = "This person has a paper ballot already. Void that one first, or this one."
        raise WrongState("voted_on_paper", message, field="agent")
    cast = VOTED_ONLINE if round.seal.hides_online_ballots else HAS_FAVOURITES
    marked = select(agents.c.id).where(agents.c.id == person, cast)
    return bool(agent.responses or connection.scalar(marked))


def _store(
    connection: Connection, round: StoredRound, ballot: Any, keying: Keying, person: int | None
) -> int:
    """Marks for a withdrawn project are stored too. The count leaves them out."""
    made = {"round_id": round.id, "created_at": clock.now()}
    batch: int = connection.execute(
        batches.insert().returning(batches.c.id),
        made | {"fingerprint": KEYED, "judgments": len(ballot.pairs)},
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
    for (pair, (left, _)), box in zip(printed.items(), keying.answers, strict=True):
        # The person may have been shown this pair online, the other way round.
        seen = boxes if issued[pair].left == left else boxes[::-1]
        rows.append(issued[pair].revise(round.id, seen[box - 1] if box else None, "import", batch))
    connection.execute(judgments.insert(), rows)
    if round.favourites:
        latest = select(func.max(favourites.c.version)).filter_by(agent_id=queue.agent_id)
        connection.execute(
            favourites.insert().values(
                **made,
                agent_id=queue.agent_id,
                version=(connection.scalar(latest) or 0) + 1,
                positions=[number - 1 for number in keying.favourites],
                batch_id=batch,
            )
        )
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
    connection: Connection, round: StoredRound, organizer: Organizer, ballot: Any, reason: str
) -> PaperBallot:
    detail = spaced(ballot.number)
    audit.log(connection, round.id, organizer.actor, "void_ballot", detail=detail, reason=reason)
    return _move_on(connection, round, ballot, state="voided", batch_id=None, agent_id=None)


def _move_on(connection: Connection, round: StoredRound, ballot: Any, **values: Any) -> PaperBallot:
    update = paper_ballots.update().filter_by(round_id=round.id, number=ballot.number)
    changed = update.values(**values, version=ballot.version + 1).returning(paper_ballots)
    return describe(round, connection.execute(changed).one())
