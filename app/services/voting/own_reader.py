"""An agent as a reader of their round's projects."""

from app.services.access.roles import AgentReader, Bearer
from app.services.runtime import Runtime
from app.services.voting import queues
from app.services.voting.agent_transaction import voter_for


def own_reader(runtime: Runtime, bearer: Bearer) -> AgentReader:
    """Return the token's agent as a reader. A latecomer is dealt their reading list first."""
    queues.ensure_list(runtime, bearer)
    with voter_for(runtime, bearer) as voter:
        return AgentReader(voter.round.id, None if voter.hidden else voter.id)
