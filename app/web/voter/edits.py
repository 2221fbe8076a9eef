"""Reading only what a voter changed in a form.

Beside each field, a form carries what it showed, as `shown.NAME`. The script sends changed fields
alone, and adds to `shown.NAME` any value that it has sent without hearing back.
"""

from collections.abc import Mapping

from app.services.voting.edits import Edit
from app.web.forms import Form

SHOWN = "shown."
_NOT_TYPED = ("csrf", "stay", "sign_out")


def edited(form: Form) -> dict[str, Edit[str]]:
    """Return the text fields that differ from what the form showed, by name.

    A field that carries nothing counts as shown empty, as on a page from before an upgrade.
    """
    names = (name for name in form.prefixed("") if not name.startswith(SHOWN))
    seen = {name: form.all(SHOWN + name) or [""] for name in names if name not in _NOT_TYPED}
    edits = {name: Edit(form.text(name), [*map(str.strip, seen[name])]) for name in seen}
    return {name: edit for name, edit in edits.items() if {*edit.seen} != {edit.value}}


def ticks(form: Form, name: str) -> tuple[list[str], set[str]]:
    """Return the values of the boxes that were ticked, and of those that were unticked."""
    now, shown = dict.fromkeys(form.all(name)), set(form.all(SHOWN + name))
    return [value for value in now if value not in shown], shown - now.keys()


def form_showing(sent: Form, stored: Mapping[str, str]) -> Form:
    """Return the form to render: the stored texts, under any edits in a form that was refused.

    It carries what is stored now, so sending it again replaces that.
    """
    typed = {name: sent.raw(name) for name in edited(sent)}
    return Form.of({**stored, **typed, **{SHOWN + name: text for name, text in stored.items()}})
