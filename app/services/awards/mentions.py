"""Finding the names that a comment for an applicant should not hold."""

import re
from collections import defaultdict
from collections.abc import Iterable

from pairfund.text import folded

# Chinese puts no space between words, so each of its characters is taken for one.
_WORD = re.compile(r"[\u3400-\u9fff]|[^\W\u3400-\u9fff]+")


class NameFinder:
    """Finds names in a text as whole words, whatever their capitals and punctuation."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_first_word: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
        for name in names:
            if words := _words(name):
                self._by_first_word[words[0]][name] = words

    def found_in(self, text: str) -> list[str]:
        words = _words(text)
        return [
            name
            for place, word in enumerate(words)
            for name, own in self._by_first_word.get(word, {}).items()
            if words[place : place + len(own)] == own
        ]


def names_of_project(key: str, title: str) -> list[str]:
    """Return what would give a project away. A key such as 12 or "park" is too common to."""
    is_code = re.search(r"\d", key) and not key.isdigit()
    return [title, key] if is_code else [title]


def names_of_person(name: str) -> list[str]:
    """Return the whole name and, unless it is very short, its last word."""
    last = name.split()[-1]
    return [name, last] if len(last) > 3 and last.isalpha() else [name]


def _words(text: str) -> list[str]:
    return _WORD.findall(folded(text))
