"""`pairfund simulate --ballots`: replay a Pabulib file's voters."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from app import limits

if TYPE_CHECKING:
    from simulations.ballots import Point

DEFAULT_SAMPLES = 100
_MOST_SAMPLES = 100_000


def replay_ballots(
    path: Path,
    *,
    select: int | None = None,
    questions: int | None = None,
    samples: int | None = None,
    seed: int | None = None,
    plot: Path | None = None,
    as_json: bool | None = None,
) -> None:
    """Print the recovery curve up to `questions` per voter, and draw it in `plot`."""
    from rich.console import Console
    from rich.progress import track

    from app.formats.pabulib import read_pabulib
    from simulations.ballots import all_pairs_portfolio, question_counts, recovery_curve
    from simulations.study import check_range, refusal

    samples, seed = DEFAULT_SAMPLES if samples is None else samples, seed or 0
    check_range("samples", samples, 1, _MOST_SAMPLES)
    check_range("seed", seed, 0, 2**63 - 1)
    if questions is not None:
        check_range("questions", questions, 1, limits.QUESTIONS_PER_AGENT)
    if plot is not None and (plot.is_dir() or not plot.parent.is_dir()):
        raise refusal("plot", f"{str(plot)!r} is not a file in a folder that exists")
    try:
        with path.open("rb") as file:
            election = read_pabulib(file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise refusal("ballots", f"{str(path)!r} cannot be read: {error.strerror}") from None
    voters, projects = len(election.ballots), len(election.projects)
    counts = question_counts(election, questions)
    if select is not None:
        check_range("select", select, 1, projects - 1, "below the number of projects")

    portfolio = all_pairs_portfolio(election, select, seed)
    console = Console(stderr=True)
    curve = recovery_curve(election, select, counts, samples, seed)
    quiet = not console.is_terminal
    points = list(
        track(curve, "Replaying", len(counts), console=console, transient=True, disable=quiet)
    )
    rule = f"top {select}" if select else f"{len(portfolio)} within the budget"
    summary = f"{voters:,} voters, {projects} projects, {rule}"
    if as_json:
        report = {
            "voters": voters,
            "projects": projects,
            "select": select,
            "budget": None if select else f"{election.budget:f}",
            "samples": samples,
            "seed": seed,
            "all_pairs_portfolio": portfolio,
            "results": list(map(asdict, points)),
        }
        print(json.dumps(report))
    else:
        _print_table(points, f"{summary}. Samples: {samples:,}.")
    if plot is not None:
        try:
            _draw(points, f"{path.stem.replace('_', ' ')}\n{summary}", plot)
        except OSError as error:
            raise refusal("plot", f"{str(plot)!r} cannot be written: {error.strerror}") from None


def _print_table(points: Sequence["Point"], summary: str) -> None:
    def cell(value: float | None, width: int) -> str:
        return ("-" if value is None else f"{value:.3f}").rjust(width)

    print("Questions  Recovered  Error  By cost")
    for point in points:
        figures = (point.recovered, 9), (point.standard_error, 5), (point.cost_recovered, 7)
        print(f"{point.questions:9}", *(cell(*figure) for figure in figures), sep="  ")
    print(f"\n{summary}")
    print("Recovered: the share of the all-pairs portfolio's projects, with its standard error.")


def _draw(points: Sequence["Point"], title: str, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    questions = [point.questions for point in points]
    axes.errorbar(
        questions,
        [point.recovered for point in points],
        [2 * (point.standard_error or 0) for point in points],
        color="#0072B2",
        marker="o",
        markersize=4,
        capsize=3,
        label="Share of its projects, ± 2 standard errors",
    )
    by_cost = [point.cost_recovered for point in points if point.cost_recovered is not None]
    if by_cost:
        axes.plot(questions, by_cost, "--", color="#D55E00", label="Share of its cost")
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.set(xlabel="Questions per voter", ylabel="All-pairs portfolio recovered")
    axes.set(xlim=(0, None), ylim=(0, 1.03))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False)
    suffix = path.suffix.lower().lstrip(".")
    figure.savefig(path, dpi=120, format=suffix if suffix in ("svg", "pdf") else "png")
