"""What the rounds of a closed election have funded."""

from app.services.access.roles import Organizer, Viewer
from app.services.awards.current import counts_and_awards
from app.services.awards.schemas import Awards
from app.services.elections.schemas import ElectionResult, RoundResult
from app.services.elections.turnout import stored_turnout
from app.services.lifecycle.advancing import advance
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, money, require_state, rounds_of
from pairfund.count.portfolio import Portfolio
from pairfund.errors import WrongState


def get_result(runtime: Runtime, viewer: Viewer) -> ElectionResult:
    """Return each round's funded projects, in as many queries for many rounds as for one."""
    parent = advance(runtime, viewer.round_id)
    require_state(parent, "closed")
    with runtime.db.read() as connection:
        turnout = stored_turnout(connection, parent.id)
        if turnout is None or parent.digest is None:
            # The deadline has passed since `advance` looked.
            raise WrongState("round_not_closed", "The election has not been counted yet.")
        shown = [
            r for r in rounds_of(connection, parent) if r.public or isinstance(viewer, Organizer)
        ]
        described = [_describe(*each) for each in counts_and_awards(connection, shown)]
    return ElectionResult(people_voted=turnout.people_voted, rounds=described, digest=parent.digest)


def _describe(round: StoredRound, portfolio: Portfolio, awards: Awards) -> RoundResult:
    return RoundResult(
        id=round.public_id,
        title=round.title,
        district=round.district,
        selected=portfolio.selected,
        total_cost=portfolio.total_cost,
        budget=money(round, round.budget),
        currency=round.currency,
        digest=portfolio.digest or "",
        awards=awards.items,
        awarded=awards.total,
        decisions=len(awards.decisions),
    )
