"""What a ballot asks for before its first question."""

from app.services.round_settings import reads_first
from app.services.voting.schemas import Ballot

# In a query, it says that the voter has been through those steps.
READY = "ready"


def first_steps(ballot: Ballot) -> list[str]:
    wanted = {"reading": reads_first(ballot), "favourites": ballot.favourites}
    return [step for step in wanted if wanted[step]]


def step_after(ballot: Ballot, done: str | None = None) -> str:
    """Return the address, below the ballot's own, of the step that follows `done`."""
    steps = first_steps(ballot)
    left = steps[steps.index(done) + 1 :] if done in steps else steps if done is None else []
    return f"/{left[0]}" if left else f"?{READY}=1"
