"""The one check that every piece of users' text passes, whichever way it arrives."""

import re

# NUL fails on PostgreSQL, a lone surrogate has no UTF-8 form, and the other control
# characters would act on a terminal or break a workbook.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def clean_text(text: str, max_length: int) -> str:
    """Return `text` trimmed, or raise `ValueError` with the cause."""
    text = text.strip()
    if found := _UNSTORABLE.search(text):
        raise ValueError(f"contains the character U+{ord(found[0]):04X}, which is not text")
    if len(text) > max_length:
        raise ValueError(f"has {len(text):,} characters; the limit is {max_length:,}")
    return text
