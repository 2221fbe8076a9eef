"""Listing the imports of judgments, and voiding one.

Nothing is deleted. Each of a batch's responses is taken back by a new row, and whatever it had
replaced is stored again after that.
"""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, Select, bindparam, exists, func, select

from app import clock
from app.db.tables import agents, batches, comparisons, estimates, favourites, judgments
from app.services import audit
from app.services.access.roles import Organizer
from app.services.ballots.judgment_sources import KEYED
from app.services.ballots.responses import ANSWERED, HAS_FAVOURITES
from app.services.files.schemas import Batch
from app.services.inputs.fields import MAX_ID, Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.lifecycle.advancing import changing_round
from app.services.runtime import Runtime
from app.services.stored_round import TAKING_PAPER, StoredRound, next_revision
from pairfund.errors import NotFound


def list_batches(runtime: Runtime, organizer: Organizer, paging: Paging) -> Page[Batch]:
    query = _files(organizer.round_id)
    with runtime.db.read() as connection:
        rows, cursor = fetch_page(connection, query, batches.c.id, paging)
    return Page(items=[_describe(row) for row in rows], next_cursor=cursor)


def get_batch(runtime: Runtime, organizer: Organizer, batch_id: int) -> Batch:
    with runtime.db.read() as connection:
        return _find(connection, organizer.round_id, batch_id)


def void_batch(runtime: Runtime, organizer: Organizer, batch_id: int, reason: str) -> Batch:
    """Stop counting an import. Voiding it again changes nothing."""
    with changing_round(runtime, organizer.round_id, *TAKING_PAPER) as (connection, round):
        if not _find(connection, round.id, batch_id).voided:
            take_back_batch(connection, round, batch_id)
            detail = f"batch {batch_id}"
            audit.log(
                connection, round.id, organizer.actor, "void_batch", detail=detail, reason=reason
            )
        return _find(connection, round.id, batch_id)


def take_back_batch(connection: Connection, round: StoredRound, batch_id: int) -> None:
    """Take back all that a batch stored. It needs the round's lock."""
    revision = next_revision(connection, round)
    connection.execute(batches.update().filter_by(id=batch_id).values(voided=revision))
    _take_back(connection, round.id, batch_id)
    _take_back_favourites(connection, round.id, batch_id)
    _release_agents(connection, round.id, batch_id, revision)


def store_favourites(
    connection: Connection, round_id: int, batch_id: int | None, marks: Mapping[int, list[int]]
) -> None:
    """Replace the favourites of these agents with the projects at these positions."""
    own = favourites.c.agent_id == bindparam("agent")
    following = select(func.coalesce(func.max(favourites.c.version), 0) + 1).where(own)
    new = favourites.insert().values(
        agent_id=bindparam("agent"),
        version=following.scalar_subquery(),
        round_id=round_id,
        batch_id=batch_id,
        created_at=clock.now(),
    )
    if marks:
        connection.execute(new, [{"agent": id, "positions": own} for id, own in marks.items()])


def _files(round_id: int) -> Select[Any]:
    return select(batches).where(batches.c.round_id == round_id, batches.c.fingerprint != KEYED)


def _find(connection: Connection, round_id: int, batch_id: int) -> Batch:
    query = _files(round_id).filter_by(id=batch_id)
    row = connection.execute(query).first() if batch_id <= MAX_ID else None
    if row is None:
        raise NotFound("batch_not_found", "this round has no such batch.", at="batch")
    return _describe(row)


def _describe(row: Any) -> Batch:
    return Batch.model_validate({**row._mapping, "voided": row.voided is not None})


def _voided(round_id: int) -> Select[Any]:
    return select(batches.c.id).where(batches.c.round_id == round_id, batches.c.voided.is_not(None))


def _take_back(connection: Connection, round_id: int, batch_id: int) -> None:
    voided = set(connection.scalars(_voided(round_id)))
    # Whoever has more of their paper ballot in a later batch cannot have the online one back too.
    later = (
        select(agents.c.id, func.min(judgments.c.batch_id))
        .select_from(agents.join(comparisons).join(judgments))
        .where(agents.c.round_id == round_id, agents.c.on_paper, judgments.c.source == "import")
        .where(judgments.c.batch_id > batch_id, judgments.c.batch_id.not_in(voided))
        .group_by(agents.c.id)
    )
    still_on_paper = dict(connection.execute(later).all())
    touched = select(judgments.c.comparison_id).filter_by(round_id=round_id, batch_id=batch_id)
    histories = connection.execute(
        select(judgments, comparisons.c.agent_id)
        .join(comparisons)
        .where(comparisons.c.id.in_(touched.correlate(None)))
        .order_by(judgments.c.comparison_id, judgments.c.version)
    )
    rows, now = [], clock.now()
    for comparison_id, versions in groupby(histories, lambda row: row.comparison_id):
        *earlier, latest = versions
        if latest.batch_id != batch_id:
            continue
        new: list[tuple[str, int | None, int | None]] = [("void", None, batch_id)]
        if before := next((r for r in reversed(earlier) if r.batch_id not in voided), None):
            online = before.batch_id is None and before.source != "import"
            if online and latest.agent_id in still_on_paper:
                new.append(("replaced", None, still_on_paper[latest.agent_id]))
            else:
                new.append((before.source, before.probability, before.batch_id))
        rows += [
            {
                "comparison_id": comparison_id,
                "version": version,
                "round_id": round_id,
                "source": source,
                "probability": probability,
                "batch_id": batch,
                "created_at": now,
            }
            for version, (source, probability, batch) in enumerate(new, latest.version + 1)
        ]
    if rows:
        connection.execute(judgments.insert(), rows)


def _take_back_favourites(connection: Connection, round_id: int, batch_id: int) -> None:
    """What a later batch has marked stays. Otherwise the last marks from before this one return."""
    voided = set(connection.scalars(_voided(round_id)))
    touched = select(favourites.c.agent_id).filter_by(round_id=round_id, batch_id=batch_id)
    rows = connection.execute(
        select(favourites)
        .where(favourites.c.agent_id.in_(touched.correlate(None)))
        .order_by(favourites.c.agent_id, favourites.c.version)
    )
    for agent_id, versions in groupby(rows.all(), lambda row: row.agent_id):
        history = list(versions)
        standing = [row for row in history if row.batch_id not in voided]
        if any((row.batch_id or 0) > batch_id for row in standing):
            continue
        first = next(row.version for row in history if row.batch_id == batch_id)
        earlier = [(row.batch_id, row.positions) for row in standing if row.version < first]
        batch, positions = earlier[-1] if earlier else (None, [])
        store_favourites(connection, round_id, batch, {agent_id: positions})


def _release_agents(connection: Connection, round_id: int, batch_id: int, revision: int) -> None:
    """Let people without a paper ballot vote online, and void those whom only paper had made."""
    own = comparisons.c.agent_id == agents.c.id
    responded = exists().where(own, ANSWERED)
    rows = select(judgments.c.version).select_from(comparisons.join(judgments)).where(own)
    regained = rows.where(judgments.c.batch_id.is_(None), judgments.c.source != "import", ANSWERED)
    on_paper_later = rows.where(
        judgments.c.batch_id > batch_id, judgments.c.batch_id.not_in(_voided(round_id))
    )
    marked = exists().where(favourites.c.agent_id == agents.c.id)
    in_batch = rows.where(judgments.c.batch_id == batch_id).exists() | marked.where(
        favourites.c.batch_id == batch_id
    )
    marked_on_paper = marked.where(
        favourites.c.batch_id.is_not(None),
        favourites.c.batch_id.not_in(_voided(round_id)),
        func.json_array_length(favourites.c.positions) > 0,
    )
    connection.execute(
        agents.update()
        .where(agents.c.round_id == round_id, agents.c.on_paper, in_batch)
        .where((~responded & ~marked_on_paper) | (regained.exists() & ~on_paper_later.exists()))
        .values(on_paper=False)
    )
    connection.execute(
        agents.update()
        .where(agents.c.round_id == round_id, agents.c.voided.is_(None), ~responded)
        .where(agents.c.batch_id.in_(_voided(round_id)))
        .where(~exists().where(estimates.c.agent_id == agents.c.id), HAS_FAVOURITES.is_not(True))
        .values(voided=revision)
    )
