"""Real voters as agents: how much of the all-pairs portfolio a few questions each recover."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

import numpy as np

from pairfund import limits
from pairfund.core.answers import Answers
from pairfund.core.arrays import Bools, Floats, Ints, ints
from pairfund.core.methods.base import fitted_ranking
from pairfund.core.methods.cyclic import Cyclic
from pairfund.core.money import to_minor
from pairfund.core.pooling import Pooled
from pairfund.core.record import Project, Record, Rules
from pairfund.core.selection.constraints import Constraints
from pairfund.core.selection.greedy import greedy
from pairfund.core.tally import Tally
from pairfund.errors import InvalidInput
from pairfund.formats.pabulib import Ballot, Election
from pairfund.options import option_message
from pairfund.synthetic.crowds import play_waves

# The answers for a project that a ballot puts below, level with and above another. All three
# are on the `paper` and `five` scales.
ANSWERS = (0.1, 0.5, 0.9)

_QUESTIONS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500, 1_000)
_DEFAULT_MOST = 30
_DECIMALS = 4
# Dealing queues is the slow step, so samples share deals once this many have been dealt.
_QUEUES = 10_000

# From the voters' standings, the voter who takes each seat.
Arrival = Callable[[Floats, np.random.Generator], Ints]


@dataclass(frozen=True)
class Point:
    """Means over the samples: the share of the all-pairs portfolio's projects that were selected,
    and of its cost. The standard error is of the first, and None for one sample.
    `projects_read` is how many different projects a voter is shown."""

    questions: int
    recovered: float
    standard_error: float | None
    cost_recovered: float | None
    method: str
    projects_read: float


def at_random(standings: Floats, random: np.random.Generator) -> Ints:
    return random.permutation(len(standings))


def in_bursts(standings: Floats, random: np.random.Generator) -> Ints:
    """Seat the voters so that half of those who like a project best arrive together."""
    voters, count = standings.shape
    best = standings == standings.max(axis=1, keepdims=True)
    favourite = (best * random.random(best.shape)).argmax(axis=1)
    rallied = (random.random(voters) < 0.5) & ~best.all(axis=1)
    own_time = random.random(size=len(rallied))
    time = np.where(rallied, random.random(size=int(count))[favourite], own_time)
    return np.lexsort((own_time, time))


ARRIVALS: dict[str, Arrival] = {"random": at_random, "bursts": in_bursts}


def some_voters(election: Election, voters: int, seed: int) -> Election:
    """Return the election with a seeded subset of its ballots, or with all if it has no more."""
    kept = np.random.default_rng(seed).permutation(len(election.ballots))[:voters]
    return replace(election, ballots=[election.ballots[voter] for voter in np.sort(kept)])


def ballot_answer(election: Election, ballot: Ballot, left: str, right: str) -> float:
    """Return the probability that `left` is better, as this ballot's voter would answer."""
    standing = _standing(election, ballot)
    return ANSWERS[1 + int(np.sign(standing.get(left, 0) - standing.get(right, 0)))]


def all_pairs_portfolio(election: Election, select: int | None = None, seed: int = 0) -> list[str]:
    """Return the ids selected, best first, if every voter answers every pair.

    Selection is the top `select`, or else greedy with the file's budget and costs.
    """
    record = _record(election, select, seed)
    order, chosen = _all_pairs(record, _standings(election, record))
    return [record.projects[project].key for project in order[chosen[order]].tolist()]


def question_counts(election: Election, most: int | None = None) -> list[int]:
    """Return where to measure the curve: up to `most` questions, or a whole cycle if shorter."""
    setup = replace(_record(election, 1, 0).setup(), questions=most or _DEFAULT_MOST)
    last = Cyclic().questions(setup)
    return [count for count in _QUESTIONS if count < last] + [last]


def recovery_curve(
    election: Election,
    select: int | None,
    questions: Sequence[int],
    samples: int,
    seed: int,
    method: str = "cyclic",
    arrival: str = "random",
    sealed: bool = False,
) -> Iterator[Point]:
    """Replay the whole electorate through a method, `samples` times at each number of questions.

    `sealed` draws the seats of `cyclic` as a sealed round does.
    """
    record = _record(election, select, seed)
    standings = _standings(election, record)
    _, wanted = _all_pairs(record, standings)
    if not wanted.any():
        raise _unusable("No project fits the file's budget. Give {select}.")
    costs = np.array([project.cost for project in record.projects], dtype=np.float64)[wanted]
    for count in questions:
        rules = replace(record.rules, method=method, questions_per_agent=count, sealed=sealed)
        blank = replace(record, rules=rules)
        random = np.random.default_rng([seed, count])
        found, read = np.empty((samples, len(costs)), dtype=np.bool_), np.empty(samples)
        rounds = ROUNDS[method](blank, standings, samples, ARRIVALS[arrival], random)
        for sample, played in enumerate(rounds):
            found[sample] = Tally.of(played).portfolio.chosen[wanted]
            read[sample] = _projects_read(played, len(standings))
        shares = found.mean(axis=1)
        yield Point(
            count,
            float(shares.mean()),
            float(shares.std(ddof=1) / math.sqrt(samples)) if samples > 1 else None,
            float(found.mean(axis=0) @ costs / costs.sum()) if costs.any() else None,
            method,
            float(read.mean()),
        )


def _standing(election: Election, ballot: Ballot) -> dict[str, float]:
    """Return how far above an unlisted project the ballot puts each one that it lists."""
    if election.vote_type == "ordinal":
        return {key: height for height, key in enumerate(reversed(ballot.ids), 1)}
    if ballot.points is None:
        return dict.fromkeys(ballot.ids, 1)
    unlisted = _default_score(election)
    standing = dict.fromkeys(ballot.ids, -unlisted)
    for key, points in zip(ballot.ids, ballot.points, strict=True):
        standing[key] += points
    return standing


def _default_score(election: Election) -> float:
    try:
        score = float(election.meta.get("default_score") or 0)
    except ValueError:
        score = math.nan
    if not math.isfinite(score):
        raise _unusable("The file's default_score is not a number.")
    return score


def _standings(election: Election, record: Record) -> Floats:
    index = {project.key: place for place, project in enumerate(record.projects)}
    standings = np.zeros((len(election.ballots), len(index)))
    for row, ballot in zip(standings, election.ballots, strict=True):
        for key, height in _standing(election, ballot).items():
            row[index[key]] = height
    return standings


def _record(election: Election, select: int | None, seed: int) -> Record:
    if len(election.projects) < 2 or not election.ballots:
        raise _unusable("A replay needs at least two projects and one ballot.")
    if select is not None:
        rules = Rules("cyclic", seed, select=select, decimals=_DECIMALS)
    elif election.budget is not None:
        rules = Rules("cyclic", seed, budget=_minor(election.budget), decimals=_DECIMALS)
    else:
        raise _unusable("The file has no budget. Give {select}.")
    listed = sorted(election.projects, key=lambda project: project.id)
    return Record(rules, [Project(p.id, p.name, cost=_minor(p.cost)) for p in listed])


def _minor(amount: Decimal) -> int:
    try:
        # Some files carry floating-point dust in their amounts.
        return to_minor(Decimal(f"{amount:.{_DECIMALS}f}"), _DECIMALS)
    except ValueError as error:
        raise _unusable(
            "The file's amount {amount} {fault}.", amount=amount, fault=str(error)
        ) from None


def _unusable(template: str, **params: object) -> InvalidInput:
    message = option_message("unusable_ballots", template, **params)
    return InvalidInput("unusable_ballots", message, field="ballots")


def _all_pairs(record: Record, standings: Floats) -> tuple[Ints, Bools]:
    """Return the order and the portfolio.

    Pairs are pooled here: a town has too many answers to list.
    """
    voters, count = standings.shape
    net = np.zeros((count, count))
    for project in range(count):
        listing = standings[standings[:, project] != 0]
        sign = np.sign(listing[:, [project]] - listing)
        net[project] += sign.sum(axis=0)
        net[:, project] -= (sign * (listing == 0)).sum(axis=0)
    first, second = np.triu_indices(count, 1)
    chance = ANSWERS[1] + (ANSWERS[2] - ANSWERS[1]) * net[first, second] / voters
    pooled = Pooled(count, first, second, chance, np.full(len(first), float(voters)))
    order = fitted_ranking(record.setup(), pooled).order
    return order, greedy(order[None], Constraints.of(record.rules, record.projects))[0]


def _cyclic_rounds(
    record: Record, standings: Floats, samples: int, arrive: Arrival, random: np.random.Generator
) -> Iterator[Record]:
    """Yield a round for each sample, with voters and projects in a fresh random order."""
    voters, count = standings.shape
    deals = min(samples, math.ceil(_QUEUES / voters))
    for share in np.array_split(np.arange(samples), deals):
        seat, left, right = _deal(record, voters, int(random.integers(2**53)))
        for _ in share:
            seated, project = arrive(standings, random), random.permutation(count)
            questions = seat, project[left], project[right]
            yield replace(record, answers=Answers(*questions, _ask(standings, seated, *questions)))


def _focused_rounds(
    record: Record, standings: Floats, samples: int, arrive: Arrival, random: np.random.Generator
) -> Iterator[Record]:
    for _ in range(samples):
        rules = replace(record.rules, seed=int(random.integers(2**53)))
        ask = partial(_ask, standings, arrive(standings, random))
        played = play_waves(replace(record, rules=rules), len(standings), ask)
        # Ties must fall by the same lot as in the all-pairs portfolio.
        yield replace(played, rules=record.rules)


ROUNDS = {"cyclic": _cyclic_rounds, "focused": _focused_rounds}


def _ask(standings: Floats, seated: Ints, seat: Ints, left: Ints, right: Ints) -> Floats:
    gap = standings[seated[seat], left] - standings[seated[seat], right]
    return np.array(ANSWERS)[1 + np.sign(gap).astype(np.int64)]


def _projects_read(record: Record, voters: int) -> float:
    answers = record.answers
    shown = np.zeros((voters, len(record.projects)), dtype=np.bool_)
    shown[answers.agent, answers.left] = shown[answers.agent, answers.right] = True
    return int(np.count_nonzero(shown)) / voters


def _deal(record: Record, voters: int, seed: int) -> Ints:
    """Return the turn of arrival, left and right of every question, as three rows."""
    setup, method, nothing = replace(record.setup(), seed=seed), Cyclic(), Answers()
    seats = np.arange(voters)
    if record.rules.sealed:
        seats = np.random.default_rng(seed).choice(limits.AGENTS, voters, replace=False)
    cells = ints(
        cell
        for turn, seat in enumerate(seats.tolist())
        for pair in method.next_pairs(setup, seat, nothing)
        for cell in (turn, *pair)
    )
    return cells.reshape(-1, 3).T
