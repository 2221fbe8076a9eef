"""Forms that edit stored values, which someone else may change while the form is open.

Each control carries a fingerprint of what it showed (`carry` in `organizer/fields.html`). So a sent
form can be merged with what is stored now, field by field.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

from app.web.forms import Form
from pairfund.errors import WrongState

# Stored values by their controls' names, as `Form.of` takes them. A list is a set of tick boxes.
Stored = Mapping[str, object]

_SHOWN = "shown."
_IS_EDIT = "shown"


@dataclass(frozen=True)
class Edit:
    """A sent form, merged with what is stored now.

    `form` holds what its user typed in the fields that they `changed`, and the stored values in
    all others. `clashes` has the stored text of each field that someone else changed too.
    """

    form: Form
    changed: frozenset[str]
    clashes: dict[str, str]


class EditedMeanwhile(WrongState):
    def __init__(self, clashes: dict[str, str]) -> None:
        message = (
            "Nothing is saved yet, because someone else changed the same thing while this page "
            "was open. What you typed is below, beside what they saved. Save again to keep yours."
        )
        super().__init__("edited_meanwhile", message)
        self.clashes = clashes


def initial(stored: Stored) -> dict[str, object]:
    """Return the first values of a form that edits `stored`."""
    values = {name: "on" if value is True else value for name, value in stored.items()}
    return values | {_SHOWN + name: value for name, value in values.items()} | {_IS_EDIT: "yes"}


def carried(form: Form, name: str, one_line: bool = False) -> str | None:
    """Return the fingerprints that a control must send back, or None if its form edits nothing."""
    if _IS_EDIT not in form:
        return None
    texts = form.all(_SHOWN + name)
    return " ".join(_fingerprints([on_one_line(text) for text in texts] if one_line else texts))


def on_one_line(text: str) -> str:
    """Put spaces for line breaks, which a browser would drop from a one-line field."""
    return text.replace("\r\n", " ").replace("\n", " ").replace("\r", " ")


def merge(sent: Form, stored: Stored) -> Edit:
    """Lay what a form's user changed over what is stored now."""
    values = initial(stored)
    now, shown = Form.of(values), sent.prefixed(_SHOWN)
    typed = (name for name in sent.prefixed("") if not name.startswith(_SHOWN))
    changed, clashes = set(), {}
    for name in dict.fromkeys([*typed, *shown]):
        mine, theirs = sent.all(name), now.all(name)
        # A field that carried nothing, such as a button, counts as typed over what is stored.
        before = shown[name].split() if name in shown else _fingerprints(theirs)
        if isinstance(stored.get(name), list):
            mine = _merge_ticks(before, mine, theirs)
        elif _fingerprints(mine) == before:
            mine = theirs
        elif not _reads_as(theirs, before) and not _reads_as(theirs, _fingerprints(mine)):
            clashes[name] = now.text(name)
        if _fingerprints(mine) != _fingerprints(theirs):
            changed.add(name)
            values[name] = mine
    merged = Form.of(values)
    merged.file = sent.file
    return Edit(merged, frozenset(changed), clashes)


def _merge_ticks(before: list[str], mine: list[str], theirs: list[str]) -> list[str]:
    unticked = set(before) - set(_fingerprints(mine))
    known = {*before, *_fingerprints(theirs)}
    kept = [item for item in theirs if _fingerprint(item) not in unticked]
    return kept + [item for item in mine if _fingerprint(item) not in known]


def _reads_as(texts: list[str], fingerprints: list[str]) -> bool:
    return fingerprints in (_fingerprints(texts), _fingerprints([*map(on_one_line, texts)]))


def _fingerprints(texts: list[str]) -> list[str]:
    return [_fingerprint(text) for text in texts if text.strip()]


def _fingerprint(text: str) -> str:
    lines = text.strip().replace("\r\n", "\n").replace("\r", "\n")
    return hashlib.sha256(lines.encode(errors="replace")).hexdigest()[:16]
