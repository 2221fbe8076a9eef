"""What holds for every command."""

import io
import json
import sys
from dataclasses import replace

import pytest
import uvicorn
from typer.main import get_command

from app.cli.main import cli, main
from tests.count.played_rounds import bundle_of, played
from tests.servers import free_port


@pytest.fixture(params=["cp1252", "ascii"])
def run(request, monkeypatch, tmp_path):
    """Runs a command on streams of a narrow encoding. Gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PAIRFUND_DATABASE_URL", "sqlite:///votes.db")

    def run(*arguments):
        streams = [io.TextIOWrapper(io.BytesIO(), request.param) for _ in range(2)]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["pairfund", *arguments])
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            with pytest.raises(SystemExit) as ended:
                main()
        for stream in streams:
            stream.seek(0)
        return ended.value.code, *(stream.read() for stream in streams)

    return run


def test_verify(run, tmp_path):
    (tmp_path / "bundle.json").write_bytes(bundle_of(replace(played("quicksort"), title="Łódź")))
    code, output, _ = run("verify", "bundle.json")
    assert code == 0
    assert "'\\u0141" in output
    code, output, errors = run("verify", "Łódź🌳.json", "--json")
    assert code == 1
    assert "Łódź🌳" in json.loads(output)["message"]
    assert errors.startswith("Not verified")


def test_rank(run, tmp_path):
    (tmp_path / "answers.csv").write_text("winner,loser\nŁódź🌳,Kraków\n", "utf-8")
    code, output, _ = run("rank", "answers.csv", "--select", "1")
    assert code == 0
    assert "\\u0141" in output
    _, output, _ = run("rank", "answers.csv", "--select", "1", "--json")
    assert json.loads(output)["selected"] == ["Łódź🌳"]


def test_help_and_usage_errors(run):
    for command in get_command(cli).commands:
        code, output, _ = run(command, "--help")
        assert (code, "Usage" in output) == (0, True)
    code, _, errors = run("Łódź")
    assert (code, "\\u0141" in errors) == (2, True)


def test_serve_and_backup(run, monkeypatch):
    options = {}
    monkeypatch.setattr(uvicorn, "run", lambda _, **given: options.update(given))
    monkeypatch.setattr("app.cli.server.configure_logs", lambda: None)
    monkeypatch.setenv("PAIRFUND_BASE_URL", "https://łódź.example.org/budżet")
    code, output, _ = run("serve", "--port", str(free_port()))
    assert code == 0
    assert ".example.org/bud%C5%BCet/signin" in output
    load_balancer_seconds = 60
    assert options["timeout_keep_alive"] > load_balancer_seconds
    code, output, _ = run("backup", "Łódź.db")
    assert (code, "\\u0141" in output) == (0, True)
