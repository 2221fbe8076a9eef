"""What each applicant is told: the outcome, and the comments that are meant for them.

It holds no rank, no reason of the count and no reason of a decision, since each of those can
tell of another project.
"""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import projects
from app.services.access.roles import Organizer
from app.services.awards.current import counted_round, get_awards
from app.services.awards.mentions import NameFinder, names_of_person, names_of_project
from app.services.awards.schemas import Awards, Feedback
from app.services.comments.stored import comments_for_applicants, comments_query
from app.services.projects import applicants
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, money


def list_feedback(runtime: Runtime, organizer: Organizer) -> list[Feedback]:
    """Return a sheet for each project, in the order in which they were added."""
    round, awards = counted_round(runtime, organizer), get_awards(runtime, organizer)
    own = select(*projects.c["key", "title", "cost", "withdrawn"]).filter_by(round_id=round.id)
    with runtime.db.read() as connection:
        rows = connection.execute(own.order_by(projects.c.id)).all()
        comments = comments_for_applicants(connection, round)
        cells = applicants.load(connection, round.id)
        finder = _finder(connection, round, rows)
    return [
        Feedback(
            **_standing(round, awards, row),
            comments=comments.get(row.key, []),
            applicant=dict(cells.get(row.key, {})),
            mentions=_mentions(finder, row, comments.get(row.key, [])),
        )
        for row in rows
    ]


def _standing(round: StoredRound, awards: Awards, project: Any) -> dict[str, Any]:
    if change := awards.change_of(project.key):
        return change.model_dump(exclude={"differs"})
    cost, funded = money(round, project.cost), any(a.key == project.key for a in awards.items)
    return {
        "key": project.key,
        "title": project.title,
        "cost": cost,
        "selected": funded,
        "outcome": "count" if project.withdrawn is None else "withdrawn",
        "funded": funded,
        "amount": cost if funded else None,
    }


def _finder(connection: Connection, round: StoredRound, rows: Sequence[Any]) -> NameFinder:
    written = comments_query(round).subquery()
    reviewers = connection.scalars(select(written.c.name).distinct())
    names = [name for row in rows for name in names_of_project(row.key, row.title)]
    return NameFinder(names + [n for name in reviewers if name for n in names_of_person(name)])


def _mentions(finder: NameFinder, project: Any, comments: Sequence[str]) -> list[str]:
    own = finder.found_in(f"{project.key} {project.title}")
    found = (name for comment in comments for name in finder.found_in(comment))
    return [name for name in dict.fromkeys(found) if name not in own]
