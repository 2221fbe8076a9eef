"""Withdrawing a project. Nothing is deleted: the count leaves it out from a new revision on."""

from app.db.tables import projects
from app.services import audit
from app.services.access.roles import Organizer
from app.services.lifecycle.advancing import changing_round
from app.services.projects.editing import describe, find_project, update_project
from app.services.projects.schemas import Project, Withdrawal
from app.services.runtime import Runtime
from app.services.stored_round import TAKING_PAPER, next_revision


def withdraw_project(runtime: Runtime, organizer: Organizer, key: str, why: Withdrawal) -> Project:
    with changing_round(runtime, organizer.round_id, "draft", *TAKING_PAPER) as (connection, round):
        project = find_project(connection, round, key)
        if project.withdrawn is None:
            revision = next_revision(connection, round)
            connection.execute(
                projects.update()
                .filter_by(id=project.id)
                .values(withdrawn=revision, withdrawal_notice=why.public_reason)
            )
            audit.log(
                connection,
                round.id,
                organizer.actor,
                "withdraw",
                detail=project.key,
                reason=why.reason,
            )
        elif why.public_reason:
            notice = {"withdrawal_notice": why.public_reason}
            update_project(connection, organizer, round, project, notice, why.reason)
        return describe(round, find_project(connection, round, key))
