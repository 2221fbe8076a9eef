"""The reading lists as the organizer sees them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import select

from app.db.tables import projects
from app.services.access.roles import Organizer
from app.services.agents.schemas import ProjectReaders, ReadingList, ReadingLists
from app.services.lifecycle.advancing import advance
from app.services.lifecycle.draft_lists import Cell, load_draft_lists
from app.services.lifecycle.reading_lists import load_readers, readers_query
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round
from pairfund.core.methods.personal_adaptive.reading_lists import shortest_linking_size
from pairfund.errors import WrongState


def get_reading_lists(runtime: Runtime, organizer: Organizer) -> ReadingLists:
    """Return each agent's projects and each project's readers.

    A draft's lists hold what a manager has dealt or put on them. It also tells how long they need
    to be.
    """
    advance(runtime, organizer.round_id)
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        size = require_lists(round)
        if round.seal.hides_ballot_details:
            message = "The bundle shows each ballot's reading list, so who has which is sealed."
            raise WrongState("sealed", message)
        active = select(*projects.c["id", "key", "title"]).filter_by(
            round_id=round.id, withdrawn=None
        )
        rows = sorted(connection.execute(active), key=lambda project: project.key)
        members = connection.execute(readers_query(round).filter_by(voided=None)).all()
        draft = load_draft_lists(connection, round)
        planned = round.state != "draft" or draft.dealt or draft.put_on
        dealt = load_readers(connection, round) if planned else None
    lists = {member.id: list[str]() for member in members}
    readers = {project.key: list[int]() for project in rows}
    if dealt:
        cells = dealt.cells((dealt.held | dealt.dealt | dealt.put_on) & dealt.allowed)
        for agent_id, position in sorted(cells):
            lists[agent_id].append(key := dealt.projects[position].key)
            readers[key].append(agent_id)
    put_on, taken_off = (_keys_by_agent(cells, rows) for cells in (draft.put_on, draft.taken_off))
    present = sum(not member.excused for member in members)
    return ReadingLists(
        projects_per_agent=size,
        shortest_linking_size=shortest_linking_size(present, len(rows)) if present else None,
        outdated=round.state == "draft" and draft.outdated,
        agents=[
            ReadingList(
                agent=member.id,
                name=member.name,
                excused=member.excused,
                projects=lists[member.id],
                put_on=put_on[member.id],
                taken_off=taken_off[member.id],
            )
            for member in members
        ],
        projects=[ProjectReaders(key=p.key, title=p.title, readers=readers[p.key]) for p in rows],
    )


def require_lists(round: StoredRound) -> int:
    """Return the size of the round's reading lists, or refuse a round that has none."""
    if not round.projects_per_agent:
        raise WrongState("no_reading_lists", "This round does not set projects_per_agent.")
    return round.projects_per_agent


def _keys_by_agent(cells: Iterable[Cell], active: Sequence[Any]) -> dict[int, list[str]]:
    keys, found = {project.id: project.key for project in active}, defaultdict(list)
    for agent_id, key in sorted((agent, keys[id]) for agent, id in cells if id in keys):
        found[agent_id].append(key)
    return found
