"""A voter's values as their pages change them, under `mean`.

A stored value of None says that they left the project empty. Like a skipped comparison, it is a
response that counts for nothing.
"""

from collections.abc import Collection, Mapping

from sqlalchemy import select

from app import clock
from app.db.tables import estimates, projects
from app.services.access.roles import Bearer
from app.services.ballots.reading_rights import may_judge
from app.services.lifecycle.advancing import advance_after_commit
from app.services.runtime import Runtime
from app.services.stored_round import require_state
from app.services.voting.agent_transaction import Voter, voter_for
from app.services.voting.edits import Edit


def get_values(runtime: Runtime, bearer: Bearer) -> dict[str, float | None]:
    """Return the agent's responses by key, for the projects that they may judge."""
    with voter_for(runtime, bearer) as voter:
        own = voter.view().estimates()
        return {key: own[place].value for key, place in _positions(voter).items() if place in own}


def change_values(
    runtime: Runtime,
    bearer: Bearer,
    edits: Mapping[str, Edit[float | None]],
    passed: Collection[str] = (),
) -> list[str]:
    """Store the edits, and return the keys of those that clash and were not stored.

    The voter has `passed` some projects, which are left empty if they have no response yet.
    """
    with voter_for(runtime, bearer, write=True) as voter:
        round, own = voter.round, voter.view().estimates()
        changed, clashes = dict[int, float | None](), []
        for key, position in _positions(voter).items():
            stored = own[position].value if position in own else None
            if (edit := edits.get(key)) and edit.clashes_with(stored):
                clashes.append(key)
            elif edit and edit.value != stored:
                changed[position] = edit.value
            elif key in passed and position not in own:
                changed[position] = None
        if not changed:
            return clashes
        require_state(round, "open")
        shared = {"agent_id": voter.queue().agent_id, "round_id": round.id}
        rows = [
            {"position": at, "version": own[at].version + 1 if at in own else 1, "value": value}
            for at, value in changed.items()
        ]
        voter.connection.execute(estimates.insert().values(**shared, created_at=clock.now()), rows)
    advance_after_commit(runtime, round.id)
    return clashes


def _positions(voter: Voter) -> dict[str, int]:
    own = select(projects.c.key, projects.c.position).where(may_judge(voter.round, voter.ballot_id))
    return {row.key: row.position for row in voter.connection.execute(own)}
