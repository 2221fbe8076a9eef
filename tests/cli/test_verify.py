import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from tests.count.played_rounds import bundle_of, played


@pytest.fixture
def bundle(tmp_path):
    path = tmp_path / "bundle.json"
    path.write_bytes(bundle_of(replace(played("quicksort"), title="Parks\x9b2J")))
    return path


def verify(*arguments):
    return CliRunner().invoke(cli, ["verify", *map(str, arguments)], catch_exceptions=False)


def test_a_sound_bundle(bundle):
    stated = json.loads(bundle.read_bytes())
    done = verify(bundle)
    assert done.exit_code == 0
    assert stated["digest"] in done.stdout
    assert "--digest" in done.stdout
    assert "\x9b" not in done.stdout
    report = json.loads(verify(bundle, "--json", "--digest", stated["digest"]).stdout)
    assert report["verified"]
    assert report["published_digest_checked"]
    assert report["selected"] == stated["result"]["selected"]


def test_a_changed_answer_exits_with_one_line(bundle):
    bundle.write_bytes(bundle.read_bytes().replace(b'"probability":0.9', b'"probability":0.1', 1))
    done = verify(bundle)
    assert (done.exit_code, done.stdout) == (1, "")
    assert done.stderr.startswith("Not verified: The bundle was changed")
    assert done.stderr.count("\n") == 1


def test_json_reports_a_failure_too(bundle, tmp_path):
    for arguments, code in [
        ((bundle, "--digest", "0" * 64), "not_the_published_bundle"),
        ((tmp_path / "missing.json",), "unreadable_file"),
        ((tmp_path,), "unreadable_file"),
    ]:
        done = verify(*arguments, "--json")
        report = json.loads(done.stdout)
        assert (done.exit_code, report["verified"], report["code"]) == (1, False, code)
