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


def names_of_person(name: str | None, email: str | None) -> list[str]:
    """Return the whole name, the address and, unless it is very short, the family name.

    That is taken to be the last word before any comma, as in "Okafor, Ada" or "Ada Okafor, PhD".
    """
    last = (name or "").partition(",")[0].split()[-1:]
    family = [word for word in last if len(word) > 3 and not re.search(r"\d", word)]
    return [each for each in (name, email, *family) if each]


def _words(text: str) -> list[str]:
    return _WORD.findall(folded(text))
