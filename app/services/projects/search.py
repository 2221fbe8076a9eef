"""Searching a round's projects for words, in the database.

Each project's distinct words are stored in the form in which they are compared. A search scans
those, and loads no description.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from app.db.tables import project_words, projects
from app.services.stored_round import StoredRound
from pairfund.core.selection.constraints import categories_of
from pairfund.text import folded, unaccented

_MOST_WORDS = 12
_SHORTEST_PART = 3
_BATCH_ROWS = 50
# A full stop before a word ends an abbreviation, as in "St.Mary".
_BETWEEN_WORDS = re.compile("[\\s,;\u060c\u061b\u3001\u3002]+|\\.(?=[^\\W\\d]{3})")
_SEARCHED = projects.c["id", "key", "title", "description", "address", "category", "translations"]


def matching(
    connection: Connection, round: StoredRound, search: str, categories: Iterable[str | None]
) -> set[int]:
    """Return the ids of the projects that contain every word, whole or within a longer one.

    The projects' `categories` are translated in the round, so those words are not stored.
    """
    if not (words := _words_sought(search)):
        return set()
    translated = _translated_words(round, categories)
    holds = (
        _contains(connection, word)
        | projects.c.category.in_([name for name, text in translated.items() if word in text])
        for word in words
    )
    query = select(project_words.c.project_id).join(projects)
    return set(connection.scalars(query.where(projects.c.round_id == round.id, *holds)))


def index(connection: Connection, *which: ColumnElement[bool]) -> None:
    """Store the words of these projects. Whatever adds a project or changes its text calls it."""
    ids = connection.scalars(select(projects.c.id).where(*which)).all()
    for start in range(0, len(ids), _BATCH_ROWS):
        batch = ids[start : start + _BATCH_ROWS]
        rows = connection.execute(select(*_SEARCHED).where(projects.c.id.in_(batch))).all()
        connection.execute(project_words.delete().where(project_words.c.project_id.in_(batch)))
        connection.execute(
            project_words.insert(), [{"project_id": row.id, "words": words_of(row)} for row in rows]
        )


def words_of(project: Any) -> str:
    """Return the distinct words in all of a project's languages, folded and without punctuation.

    Its punctuation marks follow on their own, for a search that has nothing else.
    """
    texts = [project.key, project.title, project.address, project.category, project.description]
    for translation in (project.translations or {}).values():
        texts += translation.get("title"), translation.get("description")
    # Dropping repeats first leaves far less to fold.
    written = unaccented(_distinct(" ".join(filter(None, texts)).split()))
    pieces = _punctuation().split(written)
    return _distinct([*"".join(pieces[::2]).split(), *pieces[1::2]])


def _contains(connection: Connection, word: str) -> ColumnElement[bool]:
    """Select the projects whose text contains a word.

    Each database gets the test with which it scans text fastest.
    """
    if connection.dialect.name == "postgresql":
        return func.strpos(project_words.c.words, word) > 0
    return project_words.c.words.contains(word, autoescape=True)


def _translated_words(round: StoredRound, categories: Iterable[str | None]) -> dict[str, str]:
    known: dict[str, str] = {}
    for texts in round.translations.values():
        for name, text in texts.get("categories", {}).items():
            known[folded(name)] = f"{known.get(folded(name), '')} {text}"
    return {
        category: _punctuation().sub(
            "", unaccented("".join(known.get(folded(name), "") for name in categories_of(category)))
        )
        for category in (filter(None, categories) if known else ())
    }


def _words_sought(search: str) -> list[str]:
    """Split "Linden-Street" in two. Short parts would match anything, so "P-1" stays whole."""
    words: list[str] = []
    for typed in _BETWEEN_WORDS.split(unaccented(search)):
        parts = [part for part in _punctuation().split(typed)[::2] if part]
        words += parts if all(len(part) >= _SHORTEST_PART for part in parts) else ["".join(parts)]
    words = words or _punctuation().findall(unaccented(search))
    printable = ("".join(filter(str.isprintable, word[:200])) for word in words[:_MOST_WORDS])
    return list(filter(None, printable))


def _distinct(words: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(words))


@cache
def _punctuation() -> re.Pattern[str]:
    signs = (sign for sign in map(chr, range(2**16)) if unicodedata.category(sign)[0] == "P")
    return re.compile(f"([`{re.escape(''.join(signs))}])")
