import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.web.markdown import to_html, to_text

REL = 'rel="nofollow noopener noreferrer"'


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("**a**\nb", "<p><strong>a</strong><br>\nb</p>"),
        ("# a\n### b", "<h3>a</h3>\n<h4>b</h4>"),
        ("<b>a</b> & c", "<p>&lt;b&gt;a&lt;/b&gt; &amp; c</p>"),
        ("![a <tree>](https://example.org/a.png)", "<p>a &lt;tree&gt;</p>"),
        ("[a](https://example.org)", f'<p><a href="https://example.org" {REL}>a</a></p>'),
        ("[a](/signout)", f"<p><a {REL}>a</a></p>"),
        ("    indented", "<p>indented</p>"),
        (None, ""),
    ],
)
def test_html(text, html):
    assert to_html(text) == html


def test_plain_text():
    assert to_text("# A\n\n- *b* & [c](https://example.org)\n- 1 < 2") == "A\nb & c\n1 < 2"


PIECES = ["[a](", "![", ")", "](", "<", ">", '"', "javascript:x", "data:image/png;", "<script>"]
PIECES += ["<img src=x onerror=y>", "`", "```", "\n", "# ", "&#106;", "https://example.org", " "]


@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_no_text_brings_its_own_markup(text):
    allowed = rf'/?(p|br|a|code|blockquote|h[3-6])|a( href="https://[^"]*")? {REL}'
    assert all(re.fullmatch(allowed, tag) for tag in re.findall("<([^>]*)>", to_html(text)))
