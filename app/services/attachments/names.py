"""An attachment's name, which is part of an address and becomes the name of a download."""

import re
import unicodedata

from pairfund import limits
from pairfund.errors import InvalidInput
from pairfund.text import clean_text


def checked_name(name: str) -> str:
    """Return a name as it is stored, or refuse it."""
    try:
        name = unicodedata.normalize("NFC", clean_text(name, limits.NAME_LENGTH))
    except ValueError as error:
        raise InvalidInput("invalid_name", "{cause}.", at="name", cause=str(error)) from None
    if not name.strip(".") or re.search(r"[/\\\t]", name) or len(name.splitlines()) > 1:
        message = "give a file's name on one line and without a folder, such as proposal.pdf."
        raise InvalidInput("invalid_name", message, at="name")
    return name


def name_from_path(path: str) -> str:
    """Return the name for a file from a ZIP or a browser, whose sender may not know how to mend."""
    last = re.split(r"[/\\]", path)[-1]
    shown = "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in last)
    return checked_name(" ".join(shown.split())[-limits.NAME_LENGTH :])


def download_name(name: str) -> str:
    """Return a name under which a computer opens the file as a PDF, and as nothing else."""
    return name if name.lower().endswith(".pdf") else f"{name}.pdf"
