"""A site may live under a path, so no address in a page may start from the host's top."""

import re
from pathlib import Path

import pytest

WEB = Path(__file__).parents[2] / "app/web"
_ADDRESS = re.compile(r"""\b(?:href|src|srcset|action|formaction|poster|data-\w+)=["']?""")
# A slash, at once or out of a tag, or an asset's path, with nothing in front.
_FROM_THE_TOP = re.compile(r"""(\{%.*?%\})*(/|\{\{-?\s*\(?(["']/|asset_url))""")
_IN_CODE = re.compile(r"""(url|fetch|load|RedirectResponse)\(\s*f?["'`]?/""")


def escapes(text):
    starts = (found.end() for found in _ADDRESS.finditer(text))
    return any(_FROM_THE_TOP.match(text, start) for start in starts) or _IN_CODE.search(text)


def test_every_address_starts_from_the_root():
    files = [path for kind in ("html", "css", "js", "py") for path in WEB.rglob(f"*.{kind}")]
    assert files
    lines = ((path.name, line) for path in files for line in path.read_text("utf-8").splitlines())
    assert [(name, line) for name, line in lines if escapes(line)] == []


@pytest.mark.parametrize(
    "line",
    [
        '<a href="{{ home }}">a</a> <a href="/signin">',
        "<form action='{{ \"/signout\" }}'>",
        '<a href="{% if open %}/vote{% endif %}">',
        "<img src=\"{{ asset_url('icon.svg') }}\">",
        "background: url(/static/icon.svg)",
    ],
)
def test_the_check_finds(line):
    assert escapes(line)
