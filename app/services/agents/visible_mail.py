"""Which mails staff may see. A reminder to someone who has voted shows an unfinished ballot."""

from sqlalchemy import ColumnElement, exists, true

from app.db.tables import agents, mails
from app.services.ballots.status import has_started
from app.services.outbox import ASKS_FOR_ANSWERS
from app.services.stored_round import StoredRound


def visible_mail(round: StoredRound) -> ColumnElement[bool]:
    """Return whether staff may see or count the row of `mails` in the enclosing query."""
    if not round.seal.hides_who_finished:
        return true()
    voted = exists().where(agents.c.id == mails.c.agent_id, has_started(round)).correlate(mails)
    return mails.c.kind.not_in(ASKS_FOR_ANSWERS) | ~voted
