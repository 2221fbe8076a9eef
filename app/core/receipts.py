"""Receipts: the codes by which voters find their own ballots in a sealed round's count."""

import hmac
import re

from app.errors import InvalidInput

# Crockford's base 32, which has no letter that can be mistaken for a digit.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011")
_LENGTH = 16

RECEIPT_FORM = "^" + "-".join([f"[{_ALPHABET}]{{4}}"] * 4) + "$"


def make_receipt(secret: bytes, seat: int) -> str:
    """80 bits, as `7K3M-9QXA-2BHF-0TZ5`. Without the secret, they say nothing of the seat."""
    digest = hmac.digest(secret, f"receipt {seat}".encode(), "sha256")
    return _grouped("".join(_ALPHABET[byte % 32] for byte in digest[:_LENGTH]))


def require_receipt(typed: str) -> str:
    """The receipt as it was shown, however it was typed."""
    plain = "".join(filter(str.isalnum, typed.upper())).translate(_LOOKALIKES)
    if not re.fullmatch(RECEIPT_FORM, receipt := _grouped(plain)):
        message = "receipt: this has a typing mistake. A receipt has 16 letters and digits."
        raise InvalidInput("mistyped_receipt", message, field="receipt")
    return receipt


def _grouped(plain: str) -> str:
    return "-".join(plain[start : start + 4] for start in range(0, len(plain), 4))
