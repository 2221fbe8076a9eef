"""Recording a decision about a closed round's awards. None is ever changed or erased."""

from sqlalchemy import Connection

from app import clock
from app.db.tables import decisions
from app.services import audit, idempotency
from app.services.access.roles import Organizer
from app.services.awards.current import counted_round, load_decisions
from app.services.awards.schemas import AppliedDecision, NewDecision, RecordedDecision
from app.services.ballots.record_loader import rules_of
from app.services.inputs.fields import amount_notes, minor_units
from app.services.results.documents import Portfolio, get_portfolio
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, locked_round, money
from pairfund import limits
from pairfund.count.awarding import Awarding
from pairfund.count.awards import Decision
from pairfund.errors import Forbidden, WrongState

_TERMS = {"key", "amount", "keys", "seed"}


def decide(runtime: Runtime, organizer: Organizer, new: NewDecision) -> RecordedDecision:
    """Check a decision against all earlier ones and append it, under the round's lock."""
    counted_round(runtime, organizer)
    portfolio, actor = get_portfolio(runtime, organizer), organizer.actor
    name = actor.staff["name"] if isinstance(actor, audit.Actor) else new.name or actor
    with locked_round(runtime, organizer.round_id, "closed") as (connection, round):
        applied = _applied(connection, round, portfolio, new)
        terms = applied.model_dump(include=_TERMS, exclude_none=True)
        connection.execute(
            decisions.insert().values(
                round_id=round.id,
                number=applied.number,
                kind=applied.kind,
                terms=terms,
                reason=applied.reason,
                made_by=name,
                created_at=applied.at,
            )
        )
        effects = {"decided_by": name, "funded": applied.funded, "unfunded": applied.unfunded}
        logged = terms | {field: value for field, value in effects.items() if value}
        audit.log(connection, round.id, actor, applied.kind, reason=applied.reason, new=logged)
        notes = amount_notes({"amount": new.amount}, round.decimals)
        answer = RecordedDecision(**applied.model_dump() | {"by": name}, notes=notes)
        return idempotency.keep(connection, round, answer)


def preview(runtime: Runtime, organizer: Organizer, new: NewDecision) -> AppliedDecision:
    """Return what a decision would do, and store nothing. A draw has no preview."""
    if new.kind == "draw":
        raise Forbidden("no_preview", "A draw has no preview.")
    round, portfolio = counted_round(runtime, organizer), get_portfolio(runtime, organizer)
    with runtime.db.read() as connection:
        return _applied(connection, round, portfolio, new)


def _applied(
    connection: Connection, round: StoredRound, portfolio: Portfolio, new: NewDecision
) -> AppliedDecision:
    earlier = load_decisions(connection, round.id)
    if new.after not in (None, len(earlier)):
        message = (
            "Another decision has been recorded in the meantime, so this one was not. "
            "Check the awards as they are now."
        )
        raise WrongState("decisions_changed", message)
    # A list that is fixed can always be drawn.
    if len(earlier) >= limits.DECISIONS and new.kind != "draw":
        message = "A round holds {most:,} decisions."
        raise WrongState("too_many_decisions", message, most=limits.DECISIONS)
    awarding = Awarding(rules_of(round), portfolio)
    for decision in earlier:
        awarding.apply(decision)
    amount = None if new.amount is None else minor_units(new.amount, round.decimals, "amount")
    given = new.model_dump(include={"kind", "reason", *_TERMS - {"amount"}})
    return awarding.apply(Decision(**given, amount=money(round, amount), at=clock.now()))
