"""The projects that an agent marks as favourites."""

from collections.abc import Collection, Sequence

from sqlalchemy import bindparam, select

from app import clock
from app.db.tables import favourites, projects
from app.services.access.roles import Bearer
from app.services.ballots.reading_rights import may_judge
from app.services.projects.cards import ProjectCard, cards_at
from app.services.runtime import Runtime
from app.services.stored_round import require_state
from app.services.voting.agent_transaction import Voter, voter_for
from app.services.voting.schemas import Favourites
from pairfund.errors import InvalidInput, WrongState

_LATEST = (
    select(favourites)
    .filter_by(agent_id=bindparam("agent"))
    .order_by(favourites.c.version.desc())
    .limit(1)
)
_KEYS = select(*projects.c["key", "position"]).filter_by(round_id=bindparam("round"))
_BY_POSITION = _KEYS.where(projects.c.position.in_(bindparam("positions")))
_BY_KEY = _KEYS.where(projects.c.key.in_(bindparam("keys")))


def get_favourites(runtime: Runtime, bearer: Bearer) -> Favourites:
    with voter_for(runtime, bearer) as voter:
        _, marked = _latest(voter)
        return _counted(marked, voter.view().gone)


def put_favourites(runtime: Runtime, bearer: Bearer, given: Favourites) -> Favourites:
    """Replace the agent's favourites.

    As with an answer, sending what is already stored succeeds even after closing.
    """
    with voter_for(runtime, bearer, write=True) as voter:
        return _replace(voter, given.keys, *_latest(voter))


def change_favourites(
    runtime: Runtime, bearer: Bearer, added: Sequence[str], removed: Collection[str]
) -> Favourites:
    """Add and remove some favourites, and keep the others. Repeating it changes nothing.

    A project that has gone since its page was opened is not added.
    """
    with voter_for(runtime, bearer, write=True) as voter:
        version, marked = _latest(voter)
        offered = select(projects.c.key).where(may_judge(voter.round, voter.ballot_id))
        wanted = [key for key in dict.fromkeys([*marked, *added]) if key not in removed]
        available = set(voter.connection.scalars(offered))
        return _replace(voter, [key for key in wanted if key in available], version, marked)


def get_withdrawn_favourites(runtime: Runtime, bearer: Bearer) -> list[ProjectCard]:
    """Return the projects that were withdrawn since the agent last changed their favourites."""
    with voter_for(runtime, bearer) as voter:
        return withdrawn_favourites(voter, voter.view().withdrawn)


def withdrawn_favourites(voter: Voter, withdrawn: frozenset[int]) -> list[ProjectCard]:
    may_mark = voter.round.favourites and voter.round.state == "open" and not voter.on_paper
    if not (withdrawn and may_mark):
        return []
    freed = withdrawn.intersection(_latest(voter)[1].values())
    return list(cards_at(voter.connection, voter.round, freed).values())


def _replace(voter: Voter, keys: list[str], version: int, marked: dict[str, int]) -> Favourites:
    round, queue = voter.round, voter.view()
    require_state(round, "open", "closed")
    wanted = _positions(voter, keys)
    if set(keys) in (marked.keys(), set(_counted(marked, queue.gone).keys)):
        return _counted(marked, queue.gone)
    require_state(round, "open")
    if not round.favourites_asked:
        raise WrongState("no_favourites", "This round does not ask for favourites.")
    if len(wanted) > round.favourites:
        message = "this round takes at most {most:,}, not {count:,}."
        raise InvalidInput(
            "too_many_favourites", message, at="keys", most=round.favourites, count=len(wanted)
        )
    for index, (key, position) in enumerate(wanted.items()):
        queue.require_available(key, position, f"keys[{index}]")
    voter.connection.execute(
        favourites.insert(),
        {
            "agent_id": voter.queue().agent_id,
            "version": version + 1,
            "round_id": round.id,
            "positions": list(wanted.values()),
            "created_at": clock.now(),
        },
    )
    return Favourites.model_construct(keys=keys)


def _counted(marked: dict[str, int], gone: frozenset[int]) -> Favourites:
    return Favourites.model_construct(keys=[key for key in marked if marked[key] not in gone])


def _latest(voter: Voter) -> tuple[int, dict[str, int]]:
    """Return the version, and each marked key's position."""
    if (row := voter.connection.execute(_LATEST, {"agent": voter.ballot_id}).first()) is None:
        return 0, {}
    marked = {"round": voter.round.id, "positions": row.positions}
    keys = {each.position: each.key for each in voter.connection.execute(_BY_POSITION, marked)}
    return row.version, {keys[position]: position for position in row.positions}


def _positions(voter: Voter, keys: list[str]) -> dict[str, int]:
    named = voter.connection.execute(_BY_KEY, {"round": voter.round.id, "keys": keys})
    known = {row.key: row.position for row in named}
    positions: dict[str, int] = {}
    for index, key in enumerate(keys):
        field = f"keys[{index}]"
        if key not in known:
            message = "there is no project '{key}'."
            raise InvalidInput("unknown_project", message, at=field, key=key)
        if key in positions:
            raise InvalidInput("duplicate_key", "'{key}' is given twice.", at=field, key=key)
        positions[key] = known[key]
    return positions
