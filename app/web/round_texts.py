"""A round's own texts in their reader's language, where the organizer has translated them."""

from collections.abc import Mapping
from typing import Any, Self, TypeVar

from app.services.projects.cards import ProjectCard
from app.services.round_settings import DEFAULT_QUESTION, TRANSLATED_TEXTS, VoterSettings
from pairfund.text import folded

R = TypeVar("R", bound=VoterSettings)


class Text(str):
    """An organizer's text, with the language that it is in for a `lang` attribute."""

    lang: str

    def __new__(cls, text: str, lang: str) -> Self:
        self = super().__new__(cls, text)
        self.lang = lang
        return self


def originals(round: VoterSettings) -> dict[str, str]:
    """Return the texts that the organizer wrote. The catalogues translate the default question."""
    written = {name: text for name in TRANSLATED_TEXTS if (text := getattr(round, name))}
    if written["question"] == DEFAULT_QUESTION:
        del written["question"]
    return written


def translated(round: R, language: str | None) -> R:
    """Return the round with a `Text` for each text. With no language, nothing is translated."""
    offered = _offered(round.translations, language)
    texts = {name: _pick(offered, name, text, round) for name, text in originals(round).items()}
    return round.model_copy(update=texts)


def translated_card(card: ProjectCard, round: VoterSettings, language: str) -> ProjectCard:
    """Return the card with a `Text` for its title and its description."""
    offered = _offered(card.translations, language)
    written = {name: text for name in ("title", "description") if (text := getattr(card, name))}
    return card.model_copy(update={n: _pick(offered, n, t, round) for n, t in written.items()})


class Categories:
    """Translates a round's categories. Capitals and spacing make no difference, as for caps."""

    def __init__(self, round: VoterSettings, language: str | None) -> None:
        self._own = round.language
        self._known = {
            folded(name): Text(text, code)
            for code, texts in reversed(_offered(round.translations, language).items())
            for name, text in texts.get("categories", {}).items()
        }

    def name(self, category: str) -> Text:
        return self._known.get(folded(category)) or Text(category, self._own)

    def parts(self, category: str) -> list[Text]:
        """Translate a project's category, which may be a list with commas."""
        names = [name for part in category.split(",") if (name := part.strip())]
        if folded(category) in self._known or self._known.keys().isdisjoint(map(folded, names)):
            return [self.name(category)]
        return list(map(self.name, names))

    def options(self, categories: list[str]) -> list[tuple[str, Text]]:
        """Pair each category with its translation, in the order of what the reader sees."""
        options = [(category, self.name(category)) for category in categories]
        return sorted(options, key=lambda option: folded(option[1])) if self._known else options


def for_reader(context: dict[str, Any], language: str | None) -> dict[str, Any]:
    """Translate each round in a template's context, and add its `category_names`."""
    rounds = {name: value for name, value in context.items() if isinstance(value, VoterSettings)}
    own: dict[str, Any] = {name: translated(round, language) for name, round in rounds.items()}
    if "round" in rounds:
        own["category_names"] = Categories(rounds["round"], language)
    return context | own


def _offered(translations: Mapping[str, Any], language: str | None) -> dict[str, Any]:
    """Return the translations that serve a language. For `pt`, `pt-BR` serves too, after it."""
    codes = sorted(code for code in translations if code.partition("-")[0] == language)
    return {code: translations[code] for code in codes}


def _pick(offered: Mapping[str, Any], name: str, original: str, round: VoterSettings) -> Text:
    found = (Text(texts[name], code) for code, texts in offered.items() if texts.get(name))
    return next(found, Text(original, round.language))
