"""Messages for users, kept as a code, a template and parameters so that a page can reword them."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

T = TypeVar("T")

# What the API and the command line call things that the organizer's pages call otherwise.
TERMS = (
    *("agent", "Agent", "agents", "Agents", "an agent", "key", "keys", "a key"),
    *("the encoding option", "The locale option", "the sheet option", "The sheet option"),
    *("the row filter", "The row filter"),
)
_MARKED_TERM = re.compile(f"<({'|'.join(TERMS)})>")


class Term(str):
    """A parameter that is one of our own names, such as a column's role, and not a user's text."""

    __slots__ = ()


class Message(str):
    """An English text that remembers the code, template and parameters that it was made from.

        Message("unknown_name", "No <agent> is called {name!r}.", name=name)

    The template is a literal for `str.format`, with any of the `TERMS` in angle brackets. Users'
    text goes in the parameters, where nothing changes it. A parameter may be another message, or
    a list of sentences. As in `logging`, a template without parameters is not formatted.
    """

    code: str
    template: str
    params: dict[str, Any]

    def __new__(cls, code: str, template: str, /, **params: Any) -> Self:
        self = super().__new__(cls, _fill(template, params, str, lambda value: value))
        self.code, self.template, self.params = code, template, params
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        return (self.code, self.template), self.params

    def __str__(self) -> str:
        # So that `str(ValueError(message))` is still the message.
        return self

    def reword(self, templates: Mapping[str, str], term: Callable[[str], str]) -> str:
        """Return the text for another audience, given its templates by code and its terms."""

        def reworded(value: Any) -> Any:
            if isinstance(value, Message):
                return value.reword(templates, term)
            return term(value) if isinstance(value, Term) else value

        return _fill(templates.get(self.code, self.template), self.params, term, reworded)

    def to_json(self) -> str:
        """Return the message as JSON to store. Parameters must be text, numbers or messages."""
        return json.dumps(_as_data(self))

    @staticmethod
    def from_json(stored: str) -> "Message":
        message: Message = _from_data(json.loads(stored))
        return message


def first_few(items: Sequence[T], most: int, write: Callable[[T], str] = str) -> str:
    """List up to `most` items and count the rest, as "a, b and 3 more"."""
    written, rest = ", ".join(map(write, items[:most])), len(items) - most
    return f"{written} and {rest:,} more" if rest > 0 else written


def _as_data(value: Any) -> Any:
    if isinstance(value, Message):
        params = {name: _as_data(param) for name, param in value.params.items()}
        return {"code": value.code, "template": value.template, "params": params}
    if isinstance(value, list):
        return list(map(_as_data, value))
    return {"term": value} if isinstance(value, Term) else value


def _from_data(data: Any) -> Any:
    if not isinstance(data, dict):
        return list(map(_from_data, data)) if isinstance(data, list) else data
    if "term" in data:
        return Term(data["term"])
    params = {name: _from_data(param) for name, param in data["params"].items()}
    return Message(data["code"], data["template"], **params)


def _fill(
    template: str,
    params: Mapping[str, Any],
    term: Callable[[str], str],
    word: Callable[[Any], Any],
) -> str:
    template = _MARKED_TERM.sub(lambda found: term(found[1]), template)
    values = {
        name: " ".join(map(word, value)) if isinstance(value, list) else word(value)
        for name, value in params.items()
    }
    return template.format_map(values) if values else template
