"""What the invented town decides after its panel has finished: a lottery, and then a decline."""

from app.services.access.roles import Organizer
from app.services.awards.current import get_awards
from app.services.awards.deciding import decide
from app.services.awards.schemas import NewDecision
from app.services.results.documents import get_portfolio
from app.services.rounds import steps
from app.services.runtime import Runtime

_ENTRANTS = 4


def close_and_decide(runtime: Runtime, organizer: Organizer) -> None:
    """Close a round, and make whichever of the example's decisions it does not have yet."""
    steps.close_round(runtime, organizer)
    best, *others = get_portfolio(runtime, organizer).ranking
    closest = sorted(others, key=lambda row: abs((row.chance or 0) - 0.5))[:_ENTRANTS]
    decisions = [
        NewDecision(
            kind="lottery",
            keys=[row.key for row in others if row in closest],
            reason="The panel could not tell these apart.",
        ),
        NewDecision(
            kind="draw",
            seed="3 6 1 4 4 2 5 1 6 3",
            reason="The mayor rolled ten dice at the public meeting.",
        ),
        NewDecision(
            kind="decline", key=best.key, reason="The applicant has found a sponsor instead."
        ),
    ]
    for decision in decisions[len(get_awards(runtime, organizer).decisions) :]:
        decide(runtime, organizer, decision.model_copy(update={"name": "The grants officer"}))
