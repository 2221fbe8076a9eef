"""Translating a round's own texts, one language at a time."""

from dataclasses import dataclass
from typing import Any

from starlette.responses import Response

from app.services.projects import editing
from app.services.round_settings import TRANSLATED_TEXTS
from app.services.rounds import translating
from app.web import round_texts
from app.web.language import translatable
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.routing import PageRouter
from pairfund.errors import NotFound
from pairfund.text import folded

pages = PageRouter(OrganizerPage, f"{ROUND}/translations")

_MARKDOWN = ("introduction", "privacy_notice")
_CATEGORY = "categories."


@dataclass(frozen=True)
class Row:
    """A text and its translation. `name` is a setting's, or a category's after `_CATEGORY`."""

    name: str
    original: str
    translation: str

    @property
    def is_long(self) -> bool:
        return self.name in _MARKDOWN


@pages.get("")
def list_languages(page: OrganizerPage) -> Response:
    categories = _categories(page)
    progress = [
        (code, name, [bool(row.translation) for row in _rows(page, code, categories)])
        for code, name in _languages(page).items()
    ]
    return page.render("organizer/translations.html", progress=progress)


def _translated(page: OrganizerPage) -> edits.Stored:
    code, _ = _asked_language(page)
    rows = _rows(page, code, _categories(page))
    return {f"translations.{code}.{row.name}": row.translation for row in rows}


@pages.get("/{language}")
def translation_form(page: OrganizerPage) -> Response:
    code, name = _asked_language(page)
    rows, initial = _rows(page, code, _categories(page)), edits.initial(_translated(page))
    return page.render("organizer/translation.html", initial, code=code, name=name, rows=rows)


@pages.post("/{language}", again=translation_form)
@saves_edit(_translated)
def save_translation(page: OrganizerPage, changed: frozenset[str]) -> Response:
    code, _ = _asked_language(page)
    prefix = f"translations.{code}."
    typed = page.form.prefixed(prefix)
    edited = {name: text for name, text in typed.items() if prefix + name in changed}
    texts = {name: text for name, text in edited.items() if name in TRANSLATED_TEXTS}
    categories = {n.removeprefix(_CATEGORY): t for n, t in edited.items() if n not in texts}
    reason = page.optional_reason()
    translating.edit_translation(page.runtime, page.organizer, code, texts, categories, reason)
    return page.done("/translations", "changed")


def _languages(page: OrganizerPage) -> dict[str, str]:
    return translatable(page.round.language, page.round.translations)


def _asked_language(page: OrganizerPage) -> tuple[str, str]:
    code, names = page.request.path_params["language"], _languages(page)
    if code not in names:
        raise NotFound("not_found", "The pages are not offered in this language.")
    return code, names[code]


def _categories(page: OrganizerPage) -> list[str]:
    """Return the categories that can be translated.

    A list with commas is translated part by part.
    """
    used = editing.list_categories(page.runtime, page.organizer)
    return list(dict.fromkeys(" ".join(name.split()) for name in used if "," not in name))


def _rows(page: OrganizerPage, code: str, categories: list[str]) -> list[Row]:
    stored: dict[str, Any] = page.round.translations.get(code, {})
    known = {folded(name): text for name, text in stored.get("categories", {}).items()}
    rows = []
    for name, original in round_texts.originals(page.round).items():
        rows.append(Row(name, original, stored.get(name, "")))
    return rows + [Row(_CATEGORY + c, c, known.get(folded(c), "")) for c in categories]
