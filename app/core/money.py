"""Exact amounts: integers of minor units inside, decimal strings outside."""

from decimal import Decimal

from babel.numbers import get_currency_precision

from app import limits


def currency_decimals(currency: str | None) -> int:
    """Digits after the decimal point; two where the round names no currency."""
    return 2 if currency is None else get_currency_precision(currency)


def to_minor(amount: Decimal, decimals: int) -> int:
    """Convert without rounding, or raise `ValueError` with the cause."""
    if not amount.is_finite():
        raise ValueError("is not a finite amount")
    if amount < 0:
        raise ValueError("is negative")
    if amount > limits.AMOUNT:
        raise ValueError(f"is above the limit of {limits.AMOUNT:,}")
    rounded = amount.quantize(Decimal(1).scaleb(-decimals))
    if rounded != amount:
        raise ValueError(f"has more than the currency's {decimals} decimals")
    return int(rounded.scaleb(decimals))


def format_minor(minor: int, decimals: int) -> str:
    return f"{Decimal(minor).scaleb(-decimals):f}"
