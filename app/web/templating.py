"""Jinja environments, one for each language and wording. Everything is escaped unless marked."""

from functools import cache
from types import CodeType

import segno
from jinja2 import BytecodeCache, Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup

from app.services.access.sessions import IDLE_LIMIT
from app.services.report.wording import labels_for
from app.services.round_settings import DEFAULT_QUESTION, VoterSettings, is_for_panel
from app.services.rounds.advice import offered_methods
from app.web import markdown
from app.web.assets import asset_url
from app.web.language import LANGUAGES, panel_translations, translations
from pairfund import limits


class _CompiledTemplates(BytecodeCache):
    """Compiles each template once for all languages. Its words are looked up as it is rendered."""

    def __init__(self) -> None:
        self._code: dict[str, CodeType | None] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get(bucket.key)

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.code


_COMPILED = _CompiledTemplates()


def environment(language: str, round: object = None) -> Environment:
    """Return the templates in a language, and in a panel's words if `round` is a panel's."""
    return _environment(language, isinstance(round, VoterSettings) and is_for_panel(round))


@cache
def _environment(language: str, for_panel: bool) -> Environment:
    jinja = Environment(
        loader=PackageLoader("app.web"),
        extensions=["jinja2.ext.i18n"],
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=_COMPILED,
    )
    words = panel_translations(language) if for_panel else translations(language)
    jinja.install_gettext_translations(words, newstyle=True)  # type: ignore[attr-defined]
    jinja.globals.update(
        asset_url=asset_url,
        language=language,
        languages=LANGUAGES,
        limits=limits,
        idle_seconds=IDLE_LIMIT.seconds,
        methods=offered_methods(),
        report_labels=labels_for,
        default_question=DEFAULT_QUESTION,
    )
    jinja.filters.update(
        qr=_qr, opening=_opening, markdown=markdown.to_html, plain=markdown.to_text
    )
    return jinja


def _qr(link: str) -> Markup:
    # Any mask is valid, and trying all eight would make a long sheet slow.
    code = segno.make_qr(link, error="m", mask=2)
    return Markup(code.svg_inline(omitsize=True, light="#fff", svgclass="qr", lineclass=None))


def _opening(text: str, length: int) -> tuple[str, str]:
    """Split off a long text's first words. A text not much longer than that stays whole."""
    if len(text) <= length * 1.3 and text.count("\n") < 3:
        return text, ""
    start = text[:length].partition("\n")[0]
    if len(start) == length and " " in start[length // 2 :]:
        start = start.rpartition(" ")[0]
    return start, text[len(start) :].strip()
