"""An organizer's Markdown as HTML that is safe to put in a page, and as plain text."""

import re
import unicodedata
from functools import lru_cache

import nh3
from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline, emphasis
from markdown_it.token import Token
from markupsafe import Markup

_STARS = re.compile(r"\*+")
# A number with its unit, and the next number, which Chinese may give a label: 长5米*宽3米.
_FACTOR_BEFORE = re.compile(r"\d ?[^\W\d]{0,2}$")
_FACTOR_AFTER = re.compile(r"[^\W\d]?\d")

_HOST = r"(?:[^\W_][\w-]*\.)+(?:[^\W\d_]{2,}|xn--[\w-]+)"
_SITE = re.compile(rf"(?://)?({_HOST})(?::\d{{1,5}})?(?:[/?#].*)?")
_MAILBOX = re.compile(rf"[\w.+-]+@{_HOST}")
# A file's name looks like a host's, and strangers can register plan.zip.
_FILE = re.compile(
    r"(?!www\.).*\.(pdf|docx?|xlsx?|pptx?|od[tsp]|txt|csv|html?|php|jpe?g|png|gif|zip|mov|mp[34])",
    re.IGNORECASE,
)


class _Parser(MarkdownIt):
    def normalizeLink(self, url: str) -> str:
        """Give an address the scheme that its writer left out."""
        if (site := _SITE.fullmatch(url)) and not _FILE.fullmatch(site[1]):
            url = "https://" + url.removeprefix("//")
        elif _MAILBOX.fullmatch(url):
            url = "mailto:" + url
        return super().normalizeLink(url)


def _emphasis(state: StateInline, silent: bool) -> bool:
    """Read stars as CommonMark does, except inside a word or a sum, and in unspaced text."""
    run = _STARS.match(state.src, state.pos, state.posMax)
    if run is None or silent:
        return emphasis.tokenize(state, silent)
    stars = run[0]
    before = state.src[max(run.start() - 4, 0) : run.start()] or " "
    after = state.src[run.end() : min(run.end() + 2, state.posMax)] or " "
    if _is_literal(before, stars, after):
        state.pending += stars
        state.pos = run.end()
        return True
    emphasis.tokenize(state, silent)
    last, following = before[-1], after[0]
    if len(stars) > 1 and not (last.isspace() or following.isspace()):
        # CommonMark wants a space outside **"this"**, where Chinese and Arabic have none.
        for delimiter in state.delimiters[-len(stars) :]:
            delimiter.open |= _is_caseless(last)
            delimiter.close |= _is_caseless(following) or _is_wide(last)
    return True


def _is_literal(before: str, stars: str, after: str) -> bool:
    """Tell a gender star or a multiplication from emphasis.

    A script without capitals joins words to their neighbours, so its stars can be emphasis.
    """
    last, following = before[-1], after[0]
    ends_a_number = last.isdigit() or last in ")%°" or unicodedata.category(last) == "Sc"
    if len(stars) > 1:
        return len(stars) == 2 and (last.isdigit() or last == ")") and following.isdigit()
    if _is_spaced_word(following) and (ends_a_number or _is_spaced_word(last)):
        return True
    if ends_a_number and (following == "(" or unicodedata.category(following) == "Sc"):
        return True
    return bool(_FACTOR_BEFORE.search(before) and _FACTOR_AFTER.match(after))


def _is_spaced_word(character: str) -> bool:
    is_accent = "\u0300" <= character <= "\u036f"
    return is_accent or unicodedata.category(character) in ("Lu", "Ll", "Nd")


def _is_caseless(character: str) -> bool:
    return unicodedata.category(character) == "Lo"


def _is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in ("W", "F")


# A description from a spreadsheet means its line breaks, and means no code by an indent.
_PARSER = _Parser("commonmark", {"html": False, "breaks": True, "xhtmlOut": False}).disable("code")
_PARSER.inline.ruler.at("emphasis", _emphasis)
_CLEANER = nh3.Cleaner(
    tags={
        *("p", "br", "em", "strong", "a", "ul", "ol", "li", "blockquote", "code", "hr"),
        *("h2", "h3", "h4", "h5", "h6"),
    },
    attributes={"a": {"href"}, "ol": {"start"}},
    url_schemes={"http", "https", "mailto", "tel"},
    url_relative="deny",
    link_rel="nofollow noopener noreferrer",
)
_KEPT = 2048


@lru_cache(maxsize=_KEPT)
def to_html(text: str | None, top_heading: int = 3) -> Markup:
    """Render Markdown as safe HTML.

    Its largest heading gets the level `top_heading`. Of an image, only the words stay.
    """
    tokens = _PARSER.parse(text or "")
    headings = [token for token in tokens if token.type.startswith("heading_")]
    levels = sorted({token.tag for token in headings})
    for token in headings:
        token.tag = f"h{min(top_heading + levels.index(token.tag), 6)}"
    for token in tokens:
        for child in token.children or ():
            if child.type == "image":
                child.type, child.content = "text", _words(child)
    return Markup(_CLEANER.clean(_PARSER.renderer.render(tokens, _PARSER.options, {})).strip())


@lru_cache(maxsize=_KEPT)
def to_text(text: str | None) -> str:
    """Return Markdown as plain, unescaped text: a line for each paragraph, heading or item."""
    lines = (_words(token).strip() for token in _PARSER.parse(text or ""))
    return "\n".join(filter(None, lines))


def _words(token: Token) -> str:
    if token.type in ("softbreak", "hardbreak"):
        return "\n"
    return "".join(map(_words, token.children)) if token.children else token.content
