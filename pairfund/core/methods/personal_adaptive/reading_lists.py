"""Who reads which project, when nobody can read them all.

Every array has a row for each agent and a column for each project. `allowed` is False for a
conflict, along a voided agent's row and down a withdrawn project's column. `preference` is higher
where an agent knows more, in any unit.

Equal numbers of readers come first, then links between the lists, then preference, then a lot.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pairfund.core import lots
from pairfund.core.arrays import Bools, Floats, Ints

# Beyond a project's first reader, up to this share of a list is dealt without regard to preference.
# Fields that only their own experts read are hard to compare, and a second expert adds little.
_MOST_BY_LOT = 2 / 3
# What a lot may add to a preference, which runs from 0 to 1.
_LOT = 1e-3
# Rows are dealt in blocks of about this many cells, which the solver takes in under a second.
_BLOCK = 20_000
_LINK_TRIALS = 200


def reading_lists(
    size: int, preference: Floats, allowed: Bools, seed: int, held: Bools | None = None
) -> Bools:
    """Deal each agent `size` projects, or all that they may read if those are fewer.

    What is `held` and still allowed stays, so a late agent is a new row with nothing held.
    """
    kept = np.zeros_like(allowed) if held is None else held & allowed
    wanted = (size - kept.sum(axis=1)).clip(0)
    worth, anyhow = _worth(preference, seed), _lots(allowed.shape, seed, 0)
    spare = 1 - allowed.any(axis=0).sum() / max(1, size * allowed.any(axis=1).sum())
    by_lot = np.rint(wanted * np.clip(spare, 0, _MOST_BY_LOT)).astype(np.int64)
    # The places by lot outrank any preference, but still yield to equal numbers of readers.
    worth[_deal(by_lot, kept, allowed, anyhow)] = 1.5
    return _linked(_deal(wanted, kept, allowed, worth), kept, allowed, worth)


def with_other_readers(
    held: Bools, preference: Floats, allowed: Bools, seed: int, available: Bools | None = None
) -> Bools:
    """Take what is no longer allowed off the lists, and find each such project a new reader.

    Projects go to the shortest lists, which may so grow beyond their size. `available` marks the
    agents who can take more, by default all. A project that none of them may read gets nobody.
    """
    kept, lost = held & allowed, (held & ~allowed).sum(axis=0)
    takers = allowed if available is None else allowed & available[:, None]
    worth = _worth(preference, seed)
    return _linked(_deal(lost, kept.T, takers.T, worth.T).T, kept, takers, worth)


def shortest_linking_size(agents: int, projects: int) -> int:
    """Return the shortest list size that can hold every project and link them all."""
    return -((1 - projects) // agents) + 1


def _lots(shape: tuple[int, ...], seed: int, turn: int) -> Floats:
    count = shape[0] * shape[1]
    return lots.shuffled(count, seed, lots.Purpose.QUEUE, turn).reshape(shape) / max(1, count)


def _worth(preference: Floats, seed: int) -> Floats:
    above = preference - preference.min(initial=np.inf)
    worth: Floats = above / (above.max(initial=0) or 1) + _LOT * _lots(preference.shape, seed, 1)
    return worth


def _deal(wanted: Ints, held: Bools, allowed: Bools, worth: Floats) -> Bools:
    """Give each row `wanted` more cells, so that the columns hold as equal numbers as they can."""
    dealt, free = held.copy(), allowed & ~held
    wanted = np.minimum(wanted, free.sum(axis=1))
    rows, step = np.flatnonzero(wanted), max(1, _BLOCK // max(1, held.shape[1]))
    for start in range(0, len(rows), step):
        block = rows[start : start + step]
        dealt[block] |= _transport(wanted[block], free[block], dealt.sum(axis=0), worth[block])
    return dealt


def _transport(wanted: Ints, free: Bools, load: Ints, worth: Floats) -> Bools:
    """Choose each row's `wanted` cells among the `free` ones.

    A flow of least cost, whose optimum is in whole numbers without being told to be. Each cell that
    a column takes also takes one of its slots. A slot costs more than the one before it, by more
    than any chain of exchanges between rows could gain in worth.
    """
    rows, columns = free.shape
    row, column = np.nonzero(free)
    slot_column, slot = np.nonzero(np.arange(rows) < free.sum(axis=0)[:, None])
    cells = np.arange(len(row))
    entries = np.r_[row, rows + column, rows + slot_column], np.r_[cells, cells, len(row) + cells]
    signs = np.repeat([1.0, 1.0, -1.0], len(row))
    flow = coo_array((signs, entries), shape=(rows + columns, 2 * len(row)))
    totals = np.r_[wanted, np.zeros(columns)]
    solution = milp(
        np.r_[-worth[row, column], 2 * min(rows, columns) * (load[slot_column] + slot)],
        constraints=LinearConstraint(flow.tocsr(), totals, totals),
        bounds=Bounds(0, 1),
    )
    if solution.x is None:
        raise RuntimeError(f"No reading lists were found: {solution.message}")
    taken = np.zeros_like(free)
    taken[row, column] = solution.x[: len(row)] > 0.5
    return taken


def _linked(lists: Bools, kept: Bools, allowed: Bools, worth: Floats) -> Bools:
    """Join groups of lists that share no project, by exchanges that keep every count."""
    while (joined := _exchange(lists, kept, allowed, worth)) is not None:
        lists = joined
    return lists


def _exchange(lists: Bools, kept: Bools, allowed: Bools, worth: Floats) -> Bools | None:
    """Let two agents of different groups trade a new project, if that makes groups fewer."""
    count, group = _groups(lists)
    agent, project = np.nonzero(lists & ~kept)
    # Giving up a project that nobody else reads only moves it to the other group.
    shared = np.flatnonzero(lists.sum(axis=0)[project] > 1)
    for one in shared[np.argsort(worth[agent, project][shared])][:_LINK_TRIALS]:
        giver, given = agent[one], project[one]
        fits = (group[agent] != group[giver]) & allowed[giver, project] & allowed[agent, given]
        if fits.any():
            gain = worth[giver, project] + worth[agent, given] - worth[agent, project]
            other = np.where(fits, gain, -np.inf).argmax()
            traded = lists.copy()
            traded[[giver, agent[other]], [given, project[other]]] = False
            traded[[giver, agent[other]], [project[other], given]] = True
            if _groups(traded)[0] < count:
                return traded
    return None


def _groups(lists: Bools) -> tuple[int, Ints]:
    """How many groups shared projects make of agents and projects, and each agent's group."""
    agent, project = np.nonzero(lists)
    nodes = sum(lists.shape)
    graph = coo_array((np.ones(len(agent)), (agent, len(lists) + project)), shape=(nodes, nodes))
    count, group = connected_components(graph, directed=False)
    return int(count), group[: len(lists)].astype(np.int64)
