"""A walk over a round's public pages, for the test of accessibility."""

from tests import pictures
from tests.client import ok
from tests.web.rounds import LONG_TITLE, MARKUP, crowded, priced


def round_pages(page, server):
    titles = [LONG_TITLE, MARKUP, "حديقة صغيرة للأطفال"]
    projects = priced(26, lambda index: titles[index] if index < 3 else f"Project {index}")
    texts = dict.fromkeys(("introduction", "privacy_notice"), f"### {LONG_TITLE}\n{MARKUP}")
    round = crowded(
        server, projects, 4, budget=9000, listed=True, organizer_name=LONG_TITLE, **texts
    )
    for path in ("/logo", "/projects/p/000&/image"):
        ok(round.request("PUT", path, content=pictures.plain("teal", (900, 600))))
    ok(round.patch("/projects/p/000&", {"address": MARKUP, "url": "https://example.org/"}))
    ok(round.withdraw("p/001&"))

    page.goto(f"{server.url}/r/{round.id}")
    yield "round"
    page.get_by_label("Search for a word").fill("barrierefreie")
    page.get_by_role("button", name="Search").click()
    page.wait_for_url("**/r/*?q=*")
    page.get_by_role("link", name=LONG_TITLE).click()
    page.wait_for_url("**/project?*")
    yield "round-project"
    page.goto(f"{server.url}/r/{round.id}/changes")
    yield "round-changes"
