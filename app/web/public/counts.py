"""A count with what the pages derive from it, worked out once if the round has closed."""

import threading
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from app.services.access.roles import Viewer
from app.services.awards import current
from app.services.awards.schemas import Awards
from app.services.results import documents
from app.services.results.documents import Portfolio, RankedProject
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from app.web.public.charts import HeatMap

# A smaller difference between two chances may be the noise of drawing them.
_VISIBLE = 0.03
_FOR_LACK_OF_MONEY = ("over_budget", "not_in_best_combination")
# Held while a closed result's caches are asked. Filling them for a long list takes hundreds of
# megabytes, so the first readers wait for one of them to do it.
CACHING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Count:
    portfolio: Portfolio
    heat: HeatMap
    dearer: dict[str, str]
    # None until there is a decision, since the count then says it all.
    awards: Awards | None = None

    def named_beside(self, key: str) -> list[str]:
        """Return the other projects that the account of this one names."""
        rivals = [k for row in self.portfolio.ranking if row.key == key for k in row.blocked_by]
        return rivals + ([self.dearer[key]] if key in self.dearer else [])


def count_of(runtime: Runtime, viewer: Viewer, round: RoundSettings) -> Count:
    alternatives = frozenset(key for group in round.exclusive_groups for key in group)
    if not round.digest:
        return _count(runtime, viewer, alternatives)
    with CACHING:
        count = _frozen(runtime, viewer, alternatives, round.digest)
    # As anyone, so that staff see the very page that the public does.
    anyone = Viewer(viewer.round_id)
    awards = current.get_awards(runtime, anyone)
    return _with_awards(count, runtime, anyone, awards.digest) if awards.decisions else count


def _count(runtime: Runtime, viewer: Viewer, alternatives: frozenset[str]) -> Count:
    portfolio = documents.get_portfolio(runtime, viewer)
    heat = HeatMap.of(documents.get_matrix(runtime, viewer), portfolio)
    return Count(portfolio, heat, dearer_rivals(portfolio, alternatives))


@lru_cache(maxsize=4)
def _frozen(runtime: Runtime, viewer: Viewer, alternatives: frozenset[str], _digest: str) -> Count:
    """Return a closed round's count, from a cache.

    A closed result never changes, and a whole town reads it within the hour.
    """
    return _count(runtime, viewer, alternatives)


@lru_cache(maxsize=4)
def _with_awards(count: Count, runtime: Runtime, viewer: Viewer, _digest: str) -> Count:
    """Return the count with its awards, from a cache.

    The written ranking is cached by its `Count`, so each decision must give a new one.
    """
    return replace(count, awards=current.get_awards(runtime, viewer))


def dearer_rivals(portfolio: Portfolio, alternatives: Collection[str]) -> dict[str, str]:
    """Find, for each project, the nearest above it whose chance is worse because it costs more.

    `alternatives` are the projects in exclusive groups, whose chance has another cause.
    """
    rivals: dict[str, str] = {}
    if portfolio.budget is None:
        return rivals
    above: list[tuple[RankedProject, float, Decimal]] = []
    for row in portfolio.ranking:
        if row.chance is None or row.cost is None or row.reason == "equal_shares":
            continue
        cost = Decimal(row.cost)
        for higher, chance, higher_cost in reversed(above if row.chance >= _VISIBLE else ()):
            if row.chance - chance >= _VISIBLE and cost < higher_cost and _by_cost(row, higher):
                rivals[row.key] = higher.key
                break
        if row.key not in alternatives and row.reason != "over_category_cap":
            above.append((row, row.chance, cost))
    return rivals


def _by_cost(lower: RankedProject, higher: RankedProject) -> bool:
    """Return whether only cost can explain the lower project's better chance.

    A lower score can also have the better chance by being surer, or less sure.
    """
    if lower.selected and higher.reason in _FOR_LACK_OF_MONEY:
        return True
    own, other = lower.interval, higher.interval
    return bool(own and other and own.low <= other.low and own.high <= other.high)
