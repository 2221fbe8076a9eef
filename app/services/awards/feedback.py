"""What each applicant is told: the outcome, and the comments that are meant for them.

It holds no rank, no reason of the count and no reason of a decision, since each of those can
tell of another project.
"""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import agents, comments, people, projects
from app.services.access.roles import Organizer
from app.services.awards.current import counted_round, get_awards
from app.services.awards.mentions import NameFinder, names_of_person, names_of_project
from app.services.awards.schemas import Awards, Feedback
from app.services.comments.stored import comments_for_applicants, comments_query
from app.services.projects import applicants
from app.services.round_settings import is_for_panel
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, money


def list_feedback(runtime: Runtime, organizer: Organizer) -> list[Feedback]:
    """Return a sheet for each project, in the order in which they were added."""
    round, awards = counted_round(runtime, organizer), get_awards(runtime, organizer)
    own = select(*projects.c["key", "title", "cost", "withdrawn"]).filter_by(round_id=round.id)
    with runtime.db.read() as connection:
        rows = connection.execute(own.order_by(projects.c.id)).all()
        texts = comments_for_applicants(connection, round)
        cells = applicants.load(connection, round.id)
        finder = _finder(connection, round, rows)
    return [
        Feedback(
            **_standing(round, awards, row),
            comments=texts.get(row.key, []),
            applicant=dict(cells.get(row.key, {})),
            mentions=_mentions(finder, row, texts.get(row.key, [])),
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
    reviewers = select(*people.c["name", "email"]).join_from(agents, people)
    reviewers = reviewers.where(agents.c.round_id == round.id)
    if not is_for_panel(round):
        # Among a town's names, most words would be found.
        writers = comments_query(round).with_only_columns(comments.c.agent_id)
        reviewers = reviewers.where(agents.c.id.in_(writers.correlate(None)))
    names = [name for row in rows for name in names_of_project(row.key, row.title)]
    return NameFinder(
        names + [n for r in connection.execute(reviewers) for n in names_of_person(*r)]
    )


def _mentions(finder: NameFinder, project: Any, texts: Sequence[str]) -> list[str]:
    own = finder.found_in(f"{project.key} {project.title}")
    found = (name for text in texts for name in finder.found_in(text))
    return [name for name in dict.fromkeys(found) if name not in own]
