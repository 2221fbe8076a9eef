"""Which language a visitor reads, its catalogue, and its way of writing numbers."""

import gettext
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache, lru_cache
from io import BytesIO
from math import ceil
from pathlib import Path
from zoneinfo import ZoneInfo

from babel import Locale, UnknownLocaleError, dates, lists, numbers, units
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

CATALOGUES = Path(__file__).with_name("locales")
PANEL_CATALOGUES = Path(__file__).with_name("panel_locales")
SOURCE = "en"
# Each language under its own name for itself.
LANGUAGES = {
    code: (Locale.parse(code).display_name or code).capitalize()
    for code in (SOURCE, *sorted(path.stem for path in CATALOGUES.glob("*.po")))
}

_WISH = re.compile(r"\s*([a-z]{2,3})(?:-([a-z]{2})\b)?[\w-]*\s*(?:;\s*q=([01](?:\.\d*)?))?\s*")


@cache
def translations(language: str) -> gettext.NullTranslations:
    """Load a language's catalogue. It is compiled in memory, so there is no build step."""
    if language == SOURCE:
        return gettext.NullTranslations()
    return _compiled(CATALOGUES / f"{language}.po")


@cache
def panel_translations(language: str) -> gettext.NullTranslations:
    """Load a language's catalogue for panels, which says "review" where the other says "vote"."""
    if not (path := PANEL_CATALOGUES / f"{language}.po").exists():
        return translations(language)
    own = _compiled(path)
    own.add_fallback(translations(language))
    return own


def _compiled(path: Path) -> gettext.GNUTranslations:
    compiled = BytesIO()
    with path.open("rb") as source:
        write_mo(compiled, read_po(source))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


@lru_cache(maxsize=512)
def negotiate(chosen: str | None, accept_language: str) -> Locale:
    """Return the chosen language, else the browser's, with the browser's region, as in de_CH."""
    found = filter(None, map(_WISH.fullmatch, accept_language.lower().split(",")))
    wishes = sorted(
        (wish for wish in found if wish[1] in LANGUAGES and float(wish[3] or 1) > 0),
        key=lambda wish: -float(wish[3] or 1),
    )
    language = chosen if chosen in LANGUAGES else wishes[0][1] if wishes else SOURCE
    region = next((wish[2].upper() for wish in wishes if wish[1] == language and wish[2]), None)
    try:
        return Locale(language, region)
    except UnknownLocaleError:
        return Locale(language)


def offered_language(wanted: str) -> str:
    """Return this language if it is offered, and else English. It is for mail and print."""
    language = wanted.partition("-")[0]
    return language if language in LANGUAGES else SOURCE


def translatable(own: str, translated: Iterable[str]) -> dict[str, str]:
    """Return the languages to offer for a text's translation, in the order of their English names.

    `own` is the language of the text, and `translated` those that it has already.
    """
    names = {code: _english_name(code) for code in {*LANGUAGES} - {own} | {*translated}}
    return dict(sorted(names.items(), key=lambda item: item[::-1]))


def _english_name(code: str) -> str:
    language, _, variant = code.partition("-")
    name = Locale("en").languages.get(language, language)
    return f"{name} ({variant})" if variant else str(name)


@lru_cache(maxsize=4096, typed=True)
def _written(number: float, locale: Locale) -> str:
    return numbers.format_decimal(number, locale=locale)


@dataclass(frozen=True)
class Formats:
    locale: Locale

    def number(self, value: float, decimals: int | None = None) -> str:
        if decimals is None:
            return _written(value, self.locale)
        # Adding 0 turns a rounded -0.0 into 0.0.
        pattern = "#,##0." + "0" * decimals
        return numbers.format_decimal(round(value, decimals) + 0, pattern, locale=self.locale)

    def editable(self, value: float | None) -> str:
        """Write a value for an input, with every digit and no grouping."""
        if value is None:
            return ""
        digits = f"{Decimal(repr(value)).normalize():f}"
        return digits.replace(".", numbers.get_decimal_symbol(self.locale))

    def percent(self, share: float) -> str:
        return numbers.format_percent(share, locale=self.locale)

    def chance(self, share: float) -> str:
        """Write an estimated chance, which rounding must not turn into a certainty."""
        if share > 0.99:
            return f">\u00a0{self.percent(0.99)}"
        return f"<\u00a0{self.percent(0.01)}" if share < 0.01 else self.percent(share)

    def money(self, amount: str | Decimal, currency: str | None) -> str:
        """Write an amount exactly. A whole amount goes without its decimals."""
        exact = Decimal(amount)
        whole = exact == exact.to_integral_value()
        if currency is None:
            return numbers.format_decimal(exact, "#,##0" if whole else "#,##0.00", self.locale)
        pattern = self.locale.currency_formats["standard"].pattern
        # An amount comes with its round's decimals. Babel's own would round forints.
        decimals = "" if whole else "." + "0" * len(f"{exact:f}".partition(".")[2])
        pattern = pattern.replace(".00", decimals)
        return numbers.format_currency(exact, currency, pattern, self.locale, currency_digits=False)

    def time(self, moment: datetime, zone: str) -> str:
        """Write a time with its zone.

        The zone's abbreviation tells the two passes of a repeated hour apart.
        """
        local = moment.astimezone(ZoneInfo(zone))
        day = dates.format_date(local, "long", self.locale)
        name = f"{local:%Z}" if f"{local:%Z}".isalpha() else f"UTC{local:%Z}"
        return f"{day}, {dates.format_time(local, 'short', locale=self.locale)} {name}"

    def size(self, count: int) -> str:
        """Write a file's size, given in bytes."""
        unit, size = (
            ("kilobyte", ceil(count / 1000)) if count < 10**6 else ("megabyte", count / 1e6)
        )
        return units.format_unit(size, f"digital-{unit}", "short", "#,##0.#", self.locale)

    def listed(self, items: list[str]) -> str:
        return lists.format_list(items, locale=self.locale)
