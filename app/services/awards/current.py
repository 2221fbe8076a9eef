"""Reading a closed round's awards, which are worked out from its count and its decisions."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import decisions, documents
from app.services.access.roles import Organizer, Viewer
from app.services.awards.schemas import Awards, DecisionRecord
from app.services.ballots.record_loader import rules_of
from app.services.lifecycle.advancing import advance
from app.services.results.documents import get_portfolio
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, read_round, require_ballot, require_state
from pairfund.count.awards import Decision
from pairfund.count.decision_record import build_awards, record_of
from pairfund.count.portfolio import Portfolio
from pairfund.errors import WrongState


def get_awards(runtime: Runtime, viewer: Viewer) -> Awards:
    """Return the awards. Only staff are told who made each decision."""
    round = counted_round(runtime, viewer)
    with runtime.db.read() as connection:
        own = select(decisions.c.made_by).filter_by(round_id=round.id).order_by("number")
        names = connection.scalars(own).all()
    awards = _awards_after(runtime, round.id, len(names))
    if not isinstance(viewer, Organizer):
        return awards
    named = zip(awards.decisions, names, strict=True)
    with_names = [decision.model_copy(update={"by": name}) for decision, name in named]
    return awards.model_copy(update={"decisions": with_names})


def get_record(runtime: Runtime, viewer: Viewer) -> DecisionRecord:
    return record_of(get_awards(runtime, viewer), counted_round(runtime, viewer).digest or "")


def counts_and_awards(
    connection: Connection, rounds: Sequence[StoredRound]
) -> Iterator[tuple[StoredRound, Portfolio, Awards]]:
    """Yield each counted round with its count and its awards, in two queries for all of them."""
    ids, made = [round.id for round in rounds], defaultdict(list)
    listed = select(decisions).where(decisions.c.round_id.in_(ids)).order_by(decisions.c.number)
    for row in connection.execute(listed):
        made[row.round_id].append(_decision_of(row))
    stored = select(documents.c.round_id, documents.c.data).filter_by(name="portfolio")
    packed = dict(connection.execute(stored.where(documents.c.round_id.in_(ids))).all())
    for round in rounds:
        count = Portfolio.model_validate_json(zlib.decompress(packed[round.id]))
        yield round, count, build_awards(rules_of(round), count, round.digest or "", made[round.id])


def counted_round(runtime: Runtime, viewer: Viewer) -> StoredRound:
    """Return the round, or raise `WrongState` unless its result is stored."""
    round = advance(runtime, viewer.round_id)
    require_ballot(round)
    if round.awaits_paper:
        require_state(round, "closed")
    if round.digest is None:
        raise WrongState("round_not_closed", "The round has not closed yet.")
    return round


def load_decisions(connection: Connection, round_id: int) -> list[Decision]:
    own = select(decisions).filter_by(round_id=round_id).order_by(decisions.c.number)
    return list(map(_decision_of, connection.execute(own)))


def _decision_of(row: Any) -> Decision:
    return Decision(kind=row.kind, reason=row.reason, at=row.created_at, **row.terms)


@lru_cache(maxsize=32)
def _awards_after(runtime: Runtime, round_id: int, count: int) -> Awards:
    """Return the awards after the first `count` decisions.

    A count and its first decisions never change, so neither do the awards after them.
    """
    round, portfolio = read_round(runtime, round_id), get_portfolio(runtime, Viewer(round_id))
    with runtime.db.read() as connection:
        made = load_decisions(connection, round_id)[:count]
    return build_awards(rules_of(round), portfolio, round.digest or "", made)
