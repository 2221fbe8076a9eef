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
from pairfund.text import folded

_MOST_WORDS = 12
_SHORTEST_PART = 3
_BATCH_ROWS = 50
# Accents, the vowel marks of Hebrew and Arabic, and what only shapes or breaks a word.
_MARKS = re.compile("[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0670\u0640\u00ad\u200b-\u200f]")
# What Unicode does not take apart, as people type it without the right keyboard.
_PLAIN = {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ħ": "h", "æ": "ae", "œ": "oe", "þ": "th"} | {
    "\N{LATIN SMALL LETTER DOTLESS I}": "i",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{MODIFIER LETTER APOSTROPHE}": "'",
}
_BETWEEN_WORDS = re.compile("[\\s,;\u060c\u061b\u3001\u3002]+")
_SEARCHED = projects.c["id", "key", "title", "description", "address", "category", "translations"]


def in_reading_order(name: str) -> list[str]:
    """Return a sort key that ignores accents, and puts "Ward 2" before "Ward 10"."""
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", fold(name))]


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
    written = fold(_distinct(" ".join(filter(None, texts)).split()))
    pieces = _punctuation().split(written)
    return _distinct([*"".join(pieces[::2]).split(), *pieces[1::2]])


def fold(text: str) -> str:
    """Remove case and accents, so that "lodz" finds "Łódź"."""
    text = unicodedata.normalize("NFKD", text).casefold()
    if text.isascii():
        return text
    for letter, plain in _PLAIN.items():
        text = text.replace(letter, plain)
    return _MARKS.sub("", text)


def _contains(connection: Connection, word: str) -> ColumnElement[bool]:
    """Each database gets the test with which it scans text fastest."""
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
            "", fold("".join(known.get(folded(name), "") for name in categories_of(category)))
        )
        for category in (filter(None, categories) if known else ())
    }


def _words_sought(search: str) -> list[str]:
    """Split "Linden-Street" in two. Short parts would match anything, so "P-1" stays whole."""
    words: list[str] = []
    for typed in _BETWEEN_WORDS.split(fold(search)):
        parts = [part for part in _punctuation().split(typed)[::2] if part]
        words += parts if all(len(part) >= _SHORTEST_PART for part in parts) else ["".join(parts)]
    words = words or _punctuation().findall(fold(search))
    printable = ("".join(filter(str.isprintable, word[:200])) for word in words[:_MOST_WORDS])
    return list(filter(None, printable))


def _distinct(words: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(words))


@cache
def _punctuation() -> re.Pattern[str]:
    signs = (sign for sign in map(chr, range(2**16)) if unicodedata.category(sign)[0] == "P")
    return re.compile(f"([`{re.escape(''.join(signs))}])")
