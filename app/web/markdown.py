"""An organizer's Markdown as HTML that is safe to put in a page, and as plain text."""

from functools import lru_cache

import nh3
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

# A description from a spreadsheet means its line breaks, and means no code by an indent.
_PARSER = MarkdownIt("commonmark", {"html": False, "breaks": True, "xhtmlOut": False}).disable(
    "code"
)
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
    """Its largest heading gets the level `top_heading`. Of an image, only the words stay."""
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
    """A line for each paragraph, heading or item. It is not escaped."""
    lines = (_words(token).strip() for token in _PARSER.parse(text or ""))
    return "\n".join(filter(None, lines))


def _words(token: Token) -> str:
    if token.type in ("softbreak", "hardbreak"):
        return "\n"
    return "".join(map(_words, token.children)) if token.children else token.content
