"""What an agent may know about their round."""

from app.core.scales import LEVELS
from app.services.access.roles import Bearer
from app.services.round_row import schedule_of, state_of
from app.services.runtime import Runtime
from app.services.voting.agent_transaction import voter_for
from app.services.voting.schemas import Ballot


def get_ballot(runtime: Runtime, bearer: Bearer) -> Ballot:
    with voter_for(runtime, bearer) as voter:
        round = voter.round
    return Ballot.model_validate(
        {
            **round._mapping,
            "agent": voter.id,
            "excused": voter.excused,
            "started": voter.seat is not None,
            "round": round.public_id,
            "state": state_of(round),
            "schedule": schedule_of(round),
            "levels": LEVELS[round.scale],
        }
    )
