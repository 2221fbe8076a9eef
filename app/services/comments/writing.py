"""A reviewer's own comments."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sqlalchemy import select

from app import clock
from app.db.database import upsert
from app.db.tables import comments, projects
from app.services.access.roles import Bearer
from app.services.ballots.reading_rights import may_judge
from app.services.comments.schemas import CommentChange, OwnComment
from app.services.comments.stored import require_unsealed
from app.services.inputs.fields import Page, parse
from app.services.inputs.paging import Paging, fetch_page
from app.services.projects.editing import find_project
from app.services.runtime import Runtime
from app.services.stored_round import require_state
from app.services.voting import queues
from app.services.voting.agent_transaction import Voter, voter_for
from app.services.voting.edits import Edit
from pairfund.text import clean_text

FIELDS = tuple(CommentChange.model_fields)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff]")


def put_comment(runtime: Runtime, bearer: Bearer, key: str, change: CommentChange) -> OwnComment:
    """Store an agent's comments on a project, and return both as they now stand.

    As with an answer, sending what is already stored succeeds even after closing.
    """
    with _commenting(runtime, bearer, key) as own:
        return own.store({name: getattr(change, name) for name in change.model_fields_set})


def change_comments(
    runtime: Runtime, bearer: Bearer, key: str, edits: Mapping[str, Edit[str]]
) -> list[str]:
    """Store a form's edits, except those that it returns, which would replace a newer text."""
    typed = {name: _plain(edit.value) for name, edit in edits.items() if name in FIELDS}
    change = parse(CommentChange, typed)
    with _commenting(runtime, bearer, key) as own:
        clashes = clashing(edits, {name: text or "" for name, text in own.texts.items()})
        own.store({name: getattr(change, name) for name in typed if name not in clashes})
    return clashes


def clashing(edits: Mapping[str, Edit[str]], stored: Mapping[str, str]) -> list[str]:
    """Return the fields whose stored text the form does not know of."""
    plain = {name: Edit(_plain(e.value), [*map(_plain, e.seen)]) for name, e in edits.items()}
    return [name for name in FIELDS if name in plain and plain[name].clashes_with(stored[name])]


def _plain(typed: str) -> str:
    """Text that is pasted from a document brings control characters, which nobody can see."""
    return clean_text(_CONTROLS.sub(" ", typed), len(typed))


class _OwnComment:
    def __init__(self, voter: Voter, project: Any) -> None:
        self._voter, self._key = voter, project.key
        self._pair = {"agent_id": voter.id, "project_id": project.id}
        self._row = voter.connection.execute(select(comments).filter_by(**self._pair)).first()
        self.texts = {name: getattr(self._row, name, None) for name in FIELDS}

    def store(self, given: Mapping[str, str | None]) -> OwnComment:
        connection, round, row = self._voter.connection, self._voter.round, self._row
        new = {name: text or None for name, text in given.items()}
        if new := {name: text for name, text in new.items() if text != self.texts[name]}:
            require_state(round, "open")
            values: dict[str, Any] = new | {"updated_at": clock.now()}
            if row and "for_applicant" in new:
                values["changed_since"] = row.left_out or row.edited is not None
            insert = upsert(connection, comments).values(round_id=round.id, **self._pair, **values)
            connection.execute(insert.on_conflict_do_update(index_elements=self._pair, set_=values))
        return OwnComment(key=self._key, **self.texts | new)


@contextmanager
def _commenting(runtime: Runtime, bearer: Bearer, key: str) -> Iterator[_OwnComment]:
    with voter_for(runtime, bearer) as voter:
        require_unsealed(voter.round)
        require_state(voter.round, "open", "closed")
    queues.ensure_list(runtime, bearer)
    with voter_for(runtime, bearer, write=True) as voter:
        project = find_project(voter.connection, voter.round, key)
        voter.view().require_available(project.key, project.position, "key")
        yield _OwnComment(voter, project)


def list_own_comments(runtime: Runtime, bearer: Bearer, paging: Paging) -> Page[OwnComment]:
    """List the agent's comments as they wrote them, on the projects that they may still judge."""
    with voter_for(runtime, bearer) as voter:
        require_unsealed(voter.round)
        own = (
            select(comments.c.id, projects.c.key, *comments.c[FIELDS])
            .join_from(comments, projects)
            .where(comments.c.agent_id == voter.id, may_judge(voter.round, voter.id))
            .where(comments.c.for_panel.is_not(None) | comments.c.for_applicant.is_not(None))
        )
        rows, cursor = fetch_page(voter.connection, own, comments.c.id, paging)
    return Page(items=[OwnComment.model_validate(row._mapping) for row in rows], next_cursor=cursor)
