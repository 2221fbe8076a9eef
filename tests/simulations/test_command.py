"""`python -m simulations`."""

import json
import os
import subprocess
import sys

import pytest

from simulations.__main__ import STUDIES, main
from tests.simulations.test_ballots import VOTES, election_file


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_is_listed_and_has_help(name, capsys):
    main([])
    assert f"  {name} " in capsys.readouterr().out
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"usage: python -m simulations {name} " in capsys.readouterr().out


def test_a_study_gets_its_arguments(tmp_path, capsys):
    path = tmp_path / "town.pb"
    path.write_bytes(election_file(votes=VOTES["ordinal"] * 4))
    main(["replay", str(path), "--samples", "2", "--voters", "5", "--json"])
    report = json.loads(capsys.readouterr().out)
    assert (report["samples"], report["voters"]) == (2, 5)


def test_a_mistake_gets_one_line():
    with pytest.raises(SystemExit, match="no study 'tables'"):
        main(["tables"])
    with pytest.raises(SystemExit, match=r"^Error: --samples must be"):
        main(["figures", "--samples", "0"])


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_leaves_early_causes_no_traceback(unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        run = subprocess.run(
            [sys.executable, "-m", "simulations"],
            stdout=pipe,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert (run.returncode, run.stderr) == (1, b"")
