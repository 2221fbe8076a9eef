"""The projects that a file's cells of favourites name."""

import re
from collections.abc import Iterator, Mapping

from app.services.stored_round import StoredRound
from pairfund.errors import InvalidInput
from pairfund.formats.judgments.favourites import Marks
from pairfund.formats.parsing.cells import one_spelling

# From the strongest to the weakest, since a key may itself hold any of them. A full stop is not
# one: a spreadsheet turns 2.10 into 2.1.
_SEPARATORS = tuple(map(re.compile, (r"[\n;；؛|]", r"[,，،、]", r"\s+")))

# Whose favourites they are: an agent's name, or the line of a row that has none.
Owner = str | int


def favourites_by_owner(
    round: StoredRound, marks: list[Marks], positions: Mapping[str, int]
) -> dict[Owner, list[int]]:
    """Return each ballot's favourites. They may be spread over its rows, or repeated in each."""
    found: dict[Owner, list[int]] = {}
    for row in marks:
        own = found.setdefault(row.agent or row.line, [])
        for key in (key for cell in row.cells for key in _keys(cell, positions)):
            if key not in positions:
                message = (
                    "Row {row.line}: the round has no project '{key}'. Name favourites by their "
                    "<keys>, with a semicolon between them."
                )
                raise InvalidInput("unknown_project", message, row=row, key=key[:100])
            if positions[key] not in own:
                own.append(positions[key])
            if len(own) > round.favourites:
                message = (
                    "Row {row.line}: this ballot has more favourites than the most, which is "
                    "{most}. If the paper has that many, give none: its favourites are spoilt, and "
                    "its pairs count."
                )
                raise InvalidInput("too_many_favourites", message, row=row, most=round.favourites)
    return found


def _keys(text: str, known: Mapping[str, int], level: int = 0) -> Iterator[str]:
    """Split a cell until its parts are keys. A part that cannot be is yielded as it is."""
    text = one_spelling(text.strip())
    spellings = text, text.removeprefix("#"), text.removesuffix(".0")
    if key := next((each for each in spellings if each in known), None):
        yield key
    elif level == len(_SEPARATORS):
        yield text
    else:
        parts = filter(str.strip, _SEPARATORS[level].split(text))
        keys = [key for part in parts for key in _keys(part, known, level + 1)]
        is_phrase = level == len(_SEPARATORS) - 1 and not any(key in known for key in keys)
        yield from [text] if is_phrase else keys
