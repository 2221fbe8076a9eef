"""The one check that every piece of users' text passes, and the forms in which names compare."""

import re
import unicodedata

# NUL fails on PostgreSQL, a lone surrogate has no UTF-8 form, and the other control
# characters would act on a terminal or break a workbook.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# C1 controls, and the overrides, embeddings and isolates that reorder the text around them.
# They come unseen with pasted text, so nobody could act on a refusal. Right-to-left scripts
# need none of them; the joiners and direction marks that they do need are not in this set.
_HIDDEN = re.compile("[\x80-\x9f\u202a-\u202e\u2066-\u2069]")
# Accents, the vowel marks of Hebrew and Arabic, and what only shapes or breaks a word.
_MARKS = re.compile("[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0670\u0640\u00ad\u200b-\u200f]")
# What Unicode does not take apart, as people type it without the right keyboard.
_PLAIN = {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ħ": "h", "æ": "ae", "œ": "oe", "þ": "th"} | {
    "\N{LATIN SMALL LETTER DOTLESS I}": "i",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{MODIFIER LETTER APOSTROPHE}": "'",
}


def has_hidden_controls(text: str) -> bool:
    return _HIDDEN.search(text) is not None


def folded(name: str) -> str:
    """Return the form in which two spellings of a name are compared."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def unaccented(text: str) -> str:
    """Remove case and accents, so that "lodz" finds "Łódź"."""
    text = unicodedata.normalize("NFKD", text).casefold()
    if text.isascii():
        return text
    for letter, plain in _PLAIN.items():
        text = text.replace(letter, plain)
    return _MARKS.sub("", text)


def in_reading_order(name: str) -> list[str]:
    """Return a sort key that ignores accents, and puts "Ward 2" before "Ward 10"."""
    return [
        part.zfill(12) if part.isdecimal() else part
        for part in re.split(r"(\d+)", unaccented(name))
    ]


def clean_text(text: str, max_length: int) -> str:
    """Return `text` trimmed and without hidden controls, or raise `ValueError` with the cause."""
    # U+0085 ends a line, so it stands between two words.
    return clean_key(_HIDDEN.sub("", text.replace("\x85", " ")), max_length)


def clean_key(text: str, max_length: int) -> str:
    """Check and trim `text`, but keep hidden controls: a key must match one that is stored."""
    text = text.strip()
    if found := _UNSTORABLE.search(text):
        raise ValueError(f"contains the character U+{ord(found[0]):04X}, which is not text")
    if len(text) > max_length:
        raise ValueError(f"has {len(text):,} characters; the limit is {max_length:,}")
    return text
