"""What sealing costs `cyclic` on real ballots: seats drawn at random beside seats in order.

python -m simulations sealed FILE.pb ... [--voters 100 1000] [--questions 10] [--samples 200]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pairfund.formats.pabulib import Election, read_pabulib
from simulations.ballots import recovery_curve, some_voters


def main(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> None:
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--voters", type=int, nargs="+", default=[100, 1_000], help="at most")
    parser.add_argument("--questions", type=int, default=10)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)

    elections = {path.stem: read_pabulib(path.read_bytes()) for path in options.files}
    print("| Election | Projects | Voters | In order | Sealed | Difference |\n" + "|---" * 6 + "|")
    for voters in options.voters:
        rows = []
        for name, whole in elections.items():
            election = some_voters(whole, voters, options.seed)
            rows.append(_compared(election, options))
            _print_row(f"{name} | {len(election.projects)} | {len(election.ballots):,}", *rows[-1])
        plain, sealed, errors = np.transpose(rows)
        error = np.linalg.norm(errors) / len(rows)
        _print_row(f"Mean | | up to {voters:,}", plain.mean(), sealed.mean(), float(error))
    print("\nEach figure is the share of the all-pairs portfolio recovered, ± a standard error.")


def _compared(election: Election, options: argparse.Namespace) -> tuple[float, float, float]:
    design = election, None, [options.questions], options.samples, options.seed
    plain, sealed = (next(recovery_curve(*design, sealed=each)) for each in (False, True))
    error = np.hypot(plain.standard_error or 0, sealed.standard_error or 0)
    return plain.recovered, sealed.recovered, float(error)


def _print_row(start: str, plain: float, sealed: float, error: float) -> None:
    difference = f"{sealed - plain:+.3f} ± {error:.3f}"
    print(f"| {start} | {plain:.3f} | {sealed:.3f} | {difference} |", flush=True)
