"""What a result says about who took part, and the record cannot show.

These warnings follow from the roll and the log, so they are added to the portfolio that is served
and stay out of the bundle. They give only counts. Those who did not finish are counted whether or
not they were excused: otherwise, staff could tell that a sealed bundle's one short ballot was the
excused member's.
"""

from sqlalchemy import Connection, func, select

from app.db.tables import actions, agents
from app.services.ballots import status
from app.services.stored_round import StoredRound
from pairfund import limits
from pairfund.core.methods.adaptive import PANEL_AGENTS
from pairfund.count.portfolio import Notice
from pairfund.count.warnings import participation_notices


def is_panel(connection: Connection, round: StoredRound) -> bool:
    """Return whether each agent is expected to finish. In a crowd, many never do."""
    if round.in_election and round.abilities.for_crowds:
        return False
    walked_in = agents.c.origin.in_(("open_link", "sign_in"))
    counts = select(func.count(), func.count().filter(walked_in)).where(
        agents.c.round_id == round.id, agents.c.voided.is_(None), agents.c.origin != "import"
    )
    members, uninvited = connection.execute(counts).one()
    if round.abilities.for_crowds:
        return bool(members <= PANEL_AGENTS and not uninvited)
    return bool(members <= limits.READERS)


def notices_of(connection: Connection, round: StoredRound) -> list[Notice]:
    """Return the warnings. A sealed round's ballots must not have been cut from its roll yet."""
    logged = select(func.count()).select_from(actions).where(actions.c.round_id == round.id)
    early = logged.where(actions.c.action == "advance")
    # By the log, since locking a sealed ballot also marks its agent as excused.
    excused = logged.join(agents).where(actions.c.action == "excuse", agents.c.voided.is_(None))
    unfinished = 0
    if is_panel(connection, round):
        each = status.unsealed_status_of(connection, round)
        counts = status.count_statuses(connection, round, each)
        unfinished = counts["not_started"] + counts["started"]
    return participation_notices(
        ended_early=connection.execute(early).scalar_one(),
        unfinished=unfinished,
        excused=connection.execute(excused).scalar_one(),
    )
