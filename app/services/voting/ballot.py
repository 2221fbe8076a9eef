"""What an agent may know about their round."""

from app.services.access.roles import Bearer
from app.services.round_settings import is_for_panel
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound
from app.services.voting.agent_transaction import Voter, voter_for
from app.services.voting.schemas import Ballot
from pairfund.core.scales import LEVELS


def get_ballot(runtime: Runtime, bearer: Bearer) -> Ballot:
    with voter_for(runtime, bearer) as voter:
        return ballot_for(voter)


def ballot_for(voter: Voter) -> Ballot:
    ballot = ballot_of(voter.round, voter.id, voter.seat is not None, voter.on_paper, voter.excused)
    ballot.hidden, ballot.person = voter.hidden, voter.person_id
    return ballot


def ballot_of(
    round: StoredRound, agent: int, started: bool, on_paper: bool, excused: bool = False
) -> Ballot:
    return Ballot.model_validate(
        {
            **vars(round),
            "agent": agent,
            "started": started,
            "on_paper": on_paper,
            "excused": excused,
            "round": round.public_id,
            "state": round.state,
            "panel": is_for_panel(round),
            "awaits_paper": round.awaits_paper,
            "schedule": round.schedule,
            "favourites": round.favourites_asked,
            "levels": LEVELS[round.scale],
        }
    )
