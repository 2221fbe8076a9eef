"""The manual's commands run, and it keeps up with the product."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from pairfund.core.methods import METHODS
from tests.client import Round
from tests.servers import ADMIN_TOKEN

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("**/*.md"))]


needs_curl = pytest.mark.skipif(not all(map(shutil.which, ("curl", "jq"))), reason="needs curl, jq")


def run_example(page, index=0, **variables):
    script = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[index]
    command = ["bash", "-e", "-o", "pipefail", "-c", script]
    environment = os.environ | {"no_proxy": "127.0.0.1", "COLUMNS": "120"} | variables
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_readme_goes_from_nothing_to_a_portfolio():
    printed = run_example("README.md")
    shown = re.search(r"```text\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    assert "Safe crossing" in shown
    assert " ".join(shown.split()) in " ".join(printed.split())


def test_the_readme_ranks_from_python(monkeypatch, capsys):
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    monkeypatch.chdir(ROOT)
    exec(example, {})
    assert capsys.readouterr().out == example.partition("# ")[2]


@needs_curl
def test_the_readme_runs_a_round_over_http(sqlite_server):
    printed = run_example("README.md", 1, URL=sqlite_server.url, ADMIN=ADMIN_TOKEN)
    round = Round.resumed(sqlite_server, re.search(r'"id":"(r\w+)"', printed)[1], ADMIN_TOKEN)
    winner = round.portfolio()["ranking"][0]
    assert winner["log_strength"] > 0
    assert printed.endswith(f'["{winner["key"]}"]\n')


@needs_curl
def test_the_api_example_runs_a_round(sqlite_server):
    printed = run_example("docs/api/api.md", URL=sqlite_server.url, ADMIN=ADMIN_TOKEN)
    assert printed.endswith('["trees"]\n')


@needs_curl
def test_the_elections_example_runs(sqlite_server):
    printed = run_example("docs/api/elections.md", URL=sqlite_server.url, ADMIN=ADMIN_TOKEN)
    assert printed.endswith('[1,["tram"],["quay"]]\n')


def test_every_route_setting_and_method_is_documented(sqlite_server):
    document = sqlite_server.http.get("/openapi.json").json()
    routes = {
        f"{verb.upper()} {path.removeprefix('/api/v1')}"
        for path, verbs in document["paths"].items()
        for verb in verbs
        if path.startswith("/api/v1")
    }
    api, fields, methods = (
        (ROOT / f"docs/{n}.md").read_text() for n in ("api/api", "api/fields", "methods/schedules")
    )
    elections = (ROOT / "docs/api/elections.md").read_text().replace("…", "/elections/{id}")
    both = api.replace("…", "/rounds/{id}") + elections
    assert set(re.findall(r"`((?:GET|PUT|POST|PATCH|DELETE) [^`]+)`", both)) == routes
    settings = document["components"]["schemas"]["NewRound"]["properties"]
    assert [name for name in settings if f"`{name}`" not in fields] == []
    assert [name for name in METHODS if f"| `{name}`" not in methods] == []
    choices = (ROOT / "docs/organizer/choosing-a-method.md").read_text()
    assert [name for name, m in METHODS.items() if f"| {m.label} | `{name}` |" not in choices] == []


def test_every_operation_has_typed_answers_and_errors(sqlite_server):
    document = sqlite_server.http.get("/openapi.json").json()
    assert document["components"]["schemas"]["Problem"]["examples"]
    for path, verbs in document["paths"].items():
        for operation in verbs.values():
            for status, response in operation["responses"].items():
                if status >= "400":
                    assert list(response["content"]) == ["application/problem+json"], path
                elif status not in ("204", "304"):
                    assert all(media["schema"] for media in response["content"].values()), path


def test_the_readme_lists_every_page():
    listed = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in listed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for picture in re.findall(r'<img src="([^"]+)"', page.read_text()):
        assert (page.parent / picture).exists(), picture
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
