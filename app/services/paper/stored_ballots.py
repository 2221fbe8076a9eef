"""Finding and describing printed ballots. An election has those of all its rounds."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from app.db.tables import agents, paper_ballots, rounds
from app.services.paper.numbers import require_well_formed, spaced
from app.services.paper.schemas import PaperBallot
from app.services.projects.printed_numbers import printed_numbers
from app.services.stored_round import StoredRound, load_round
from pairfund.errors import NotFound


def in_election_of(round: StoredRound) -> ColumnElement[bool]:
    """Select the ballots among which a number or a run is unique."""
    together = select(rounds.c.id).filter_by(election_id=round.election_id).correlate(None)
    return paper_ballots.c.round_id.in_(together)


def belonging_to(round: StoredRound) -> ColumnElement[bool]:
    return in_election_of(round) if round.is_election else paper_ballots.c.round_id == round.id


def find_ballot(connection: Connection, asked: StoredRound, number: int) -> tuple[StoredRound, Any]:
    """Return a ballot of a round or an election, after the round that it is for."""
    require_well_formed(number)
    query = select(paper_ballots).filter_by(number=number).where(belonging_to(asked))
    if (row := connection.execute(query).first()) is None:
        message = "This {noun} has no ballot {number}. Is it from another vote?"
        noun = "election" if asked.is_election else "round"
        raise NotFound(
            "ballot_not_found", message, field="number", noun=noun, number=spaced(number)
        )
    return (load_round(connection, row.round_id) if asked.is_election else asked), row


def describe(connection: Connection, asked: StoredRound, rows: Sequence[Any]) -> list[PaperBallot]:
    """Describe ballots, with the ids that their voters have in the round or election `asked`."""
    own = {id: load_round(connection, id) for id in {row.round_id for row in rows}}
    numbers = {id: printed_numbers(connection, round) for id, round in own.items()}
    sealed = asked.seal.hides_paper_ballots
    named = [] if sealed else [row.agent_id for row in rows if row.agent_id]
    listed = agents.alias()
    same_person = (listed.c.person_id == agents.c.person_id) & (listed.c.round_id == asked.id)
    ids = select(agents.c.id, listed.c.id).join(listed, same_person).where(agents.c.id.in_(named))
    voters = dict(connection.execute(ids).all())
    return [
        PaperBallot(
            number=row.number,
            round=own[row.round_id].public_id,
            run=row.run,
            state=row.state,
            version=row.version,
            agent=voters.get(row.agent_id),
            questions=len(row.pairs),
            pairs=None
            if sealed and row.version
            else [[numbers[row.round_id][side] for side in pair] for pair in row.pairs],
        )
        for row in rows
    ]
