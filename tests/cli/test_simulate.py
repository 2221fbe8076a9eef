import csv
import json
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import typer
from matplotlib.image import imread

from app.cli.main import cli, main
from pairfund.core.methods import METHODS
from pairfund.synthetic.study import PAPER_RULES, Study
from simulations import replay


@pytest.fixture
def pairfund(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pairfund", *map(str, arguments)])
        try:
            main()
            status = 0
        except SystemExit as exit:
            status = exit.code or 0
        return status, *capsys.readouterr()

    return run


def test_json_has_a_row_for_each_rule_and_breadth(pairfund):
    status, output, errors = pairfund("simulate", "--samples", 20, "--json")
    assert (status, errors) == (0, "")
    rows = json.loads(output)["results"]
    cells = [(row["method"], row["beta"]) for row in rows]
    assert cells == [(rule, beta) for rule in PAPER_RULES for beta in (0, 5, 10)]
    row = rows[cells.index(("bradley_terry", 5))]
    assert (row["pairs"], row["questions"], row["stages"]) == (435, 435, 1)
    assert 330 < row["performance"] <= 345
    assert 0 < row["standard_error"] < 2


def test_every_method_runs_and_every_flag_reaches_the_study(pairfund):
    settings = {
        "samples": 1,
        "projects": 9,
        "agents": 4,
        "select": 3,
        "scale": "five",
        "order": "paper",
        "questions": 8,
        "seed": 7,
        "pooling": "median",
        "values": "normal",
        "value_scale": 0.3,
        "types": "central",
        "random_agents": 1,
        "pushing_agents": 2,
        "cost_spread": 0.5,
        "judged": "value",
        "influence": 0.2,
        "network": "star",
    }
    unset = {"projects_per_agent": None, "lists": "expertise"}
    # These are stated only if given, as in the next test. Only Python can give `rules`.
    optional = {"costs", "budget", "selection", "baseline", "rules"}
    assert {"methods", "beta", *settings, *unset, *optional} == {f.name for f in fields(Study)}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    _, output, _ = pairfund(
        "simulate", "--methods", ", ".join(METHODS), "--beta=2.5", *flags, "--json"
    )
    answer = json.loads(output)
    assert answer["study"] == settings | unset | {"methods": list(METHODS), "beta": [2.5]}
    rows = {row["method"]: row for row in answer["results"]}
    assert rows["cyclic"]["questions"] == rows["adaptive"]["questions"] == 8
    assert rows["mean"]["standard_error"] is None


def test_the_study_states_the_optional_flags_that_were_given(pairfund):
    flags = "--costs=1,2,3", "--budget=3", "--selection=optimal", "--baseline=mean"
    _, output, _ = pairfund("simulate", "--methods=mean", "--samples=1", *flags, "--json")
    expected = {"costs": [1, 2, 3], "budget": 3, "selection": "optimal", "baseline": "mean"}
    assert json.loads(output)["study"].items() >= expected.items()


def test_the_table_shows_the_figures(pairfund):
    flags = "simulate", "--methods", "bradley_terry", "--beta", 5, "--samples", 50
    (row,) = json.loads(pairfund(*flags, "--json")[1])["results"]
    _, output, errors = pairfund(*flags, "--questions", 5)
    figures = f"{row['performance']:.2f} {row['standard_error']:.2f} 435.0 435.0 1.0"
    assert output.splitlines()[1].split() == f"bradley_terry 5 {figures}".split()
    assert "at best 345.00" in output
    assert "--questions limits none" in errors


@pytest.mark.parametrize(
    "arguments",
    [
        "--methods best",
        "--methods mean,mean",
        "--methods=",
        "--methods bradley_terry --projects 2000",
        "--beta -1",
        "--beta nan",
        "--beta 1e999",
        "--beta 0;5",
        "--samples 0",
        "--samples many",
        "--projects 1",
        "--projects 1000000",
        "--agents 0",
        "--agents 1000000000",
        "--select 30",
        "--select 0",
        "--select 1.5",
        "--scale seven",
        "--order sorted",
        "--questions 0",
        "--seed -1",
        "--pooling mode",
        "--values flat",
        "--value-scale 0",
        "--value-scale big",
        "--types odd",
        "--random-agents 4",
        "--pushing-agents 2 --random-agents 2",
        "--projects-per-agent 1",
        "--projects-per-agent 10 --methods quicksort",
        "--lists random",
        "--lists alphabetical --projects-per-agent 10",
        "--cost-spread -1",
        "--cost-spread nan",
        "--judged value",
        "--influence 1.5",
        "--network mesh --influence 0.5",
        "--voters 100",
        "--arrival bursts",
        "--workers 0",
        "--workers 2 --scheduler unused",
        "--scheduler nonsense://",
        "--plot curve.png",
        "--beta 5 --ballots town.pb",
        "--workers 2 --ballots town.pb",
    ],
)
def test_an_impossible_argument_gets_one_line_that_names_its_flag(pairfund, arguments):
    status, output, errors = pairfund("simulate", *arguments.split())
    assert (status, output) == (1, "")
    assert errors.startswith(f"Error: {arguments.split()[0].rstrip('=')} ")
    assert errors.count("\n") == 1


def test_reading_lists_are_compared_with_cyclic_at_equal_reading(pairfund):
    flags = "--projects-per-agent=12", "--agents=6", "--beta=5", "--samples=2", "--json"
    rows = json.loads(pairfund("simulate", *flags)[1])["results"]
    assert [(row["method"], row["questions"]) for row in rows] == [
        ("personal_adaptive", 22),
        ("cyclic", 11),
    ]


def test_ballots_are_replayed_with_only_the_options_given(pairfund, monkeypatch):
    calls = []
    monkeypatch.setattr(replay, "replay_ballots", lambda *a, **named: calls.append((a, named)))
    assert pairfund("simulate", "--ballots", "town.pb", "--select", 40, "--json")[0] == 0
    unset = dict.fromkeys(["methods", "questions", "samples", "seed", "voters", "arrival", "plot"])
    assert calls == [((Path("town.pb"),), unset | {"select": 40, "as_json": True})]


def test_figures_writes_each_picture_with_its_numbers(pairfund, tmp_path, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    status, output, errors = pairfund("figures", "--samples", 10, "--out", tmp_path / "new")
    assert status == 0
    assert "100%" in errors
    rows = {}
    for name in ("continuous", "discrete", "comparisons", "more_agents"):
        assert str(tmp_path / "new" / f"{name}.png") in output
        assert imread(tmp_path / "new" / f"{name}.png").std() > 0
        rows[name] = list(csv.DictReader((tmp_path / f"new/{name}.csv").read_text().splitlines()))
    assert [len(table) for table in rows.values()] == [66, 66, 12, 36]
    assert {row["agents"] for row in rows["more_agents"]} == {"15", "30"}
    samples = {row["method"]: row["samples"] for row in rows["discrete"]}
    assert (samples["borda"], samples["quicksort"]) == ("50", "10")
    flags = "--samples=10", "--order=paper", "--methods=quicksort", "--beta=0", "--json"
    (row,) = json.loads(pairfund("simulate", *flags)[1])["results"]
    assert float(rows["comparisons"][0]["pairs"]) == row["pairs"]


def test_figures_refuses_an_unusable_folder_before_it_simulates(pairfund, tmp_path):
    (tmp_path / "file").touch()
    status, _, errors = pairfund("figures", "--out", tmp_path / "file")
    assert status == 1
    assert errors.startswith("Error: --out ")


def test_help_loads_no_compiler_or_plotting():
    code = """
import atexit, sys
from app.cli.main import main
atexit.register(lambda: print({"numpy", "numba", "matplotlib", "dask"} & set(sys.modules)))
main()
"""
    command = [sys.executable, "-c", code, "simulate", "--help"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert output.splitlines()[-1] == "set()"


@pytest.mark.parametrize("command", ["simulate", "figures"])
def test_every_option_is_documented(command):
    page = (Path(__file__).parents[2] / "docs/methods/simulation.md").read_text()
    options = typer.main.get_command(cli).commands[command].params
    assert [option.opts[0] for option in options if f"`{option.opts[0]}" not in page] == []


def test_without_numba_the_plain_schedules_give_the_same_figures(pairfund):
    arguments = ["simulate", "--beta", "5", "--samples", "3", "--workers", "1", "--json"]

    code = "import sys; sys.modules['numba'] = None; from app.cli.main import main; main()"
    plain = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, check=True
    )
    assert json.loads(plain.stdout) == json.loads(pairfund(*arguments)[1])
