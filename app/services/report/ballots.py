"""Loading what the report says about each round."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from app.services.access.roles import Organizer
from app.services.awards.current import get_awards
from app.services.awards.schemas import Awards
from app.services.projects import catalogue
from app.services.projects.schemas import Project
from app.services.report.tables import Group, Money, Row, money
from app.services.results.documents import get_portfolio
from app.services.rounds.configuration import get_settings
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from pairfund.count.portfolio import Portfolio


@dataclass(frozen=True)
class Ballot:
    """A round with its count. `projects` have their titles as last corrected."""

    round: RoundSettings
    portfolio: Portfolio
    projects: dict[str, Project]
    # None until there is a decision.
    awards: Awards | None

    @property
    def funded(self) -> dict[str, str | None]:
        """The amount that each funded project gets, by key."""
        if self.awards:
            return {award.key: award.amount for award in self.awards.items}
        return {row.key: row.cost for row in self.portfolio.ranking if row.selected}

    @property
    def place(self) -> str:
        return self.round.district or "Citywide"

    @property
    def budget(self) -> Money | None:
        return self.money(self.portfolio.budget)

    @property
    def spent(self) -> Money | None:
        return self.money(self.awards.total if self.awards else self.portfolio.total_cost)

    @property
    def left(self) -> Money | None:
        if self.budget is None or self.spent is None:
            return None
        return Money(self.budget.amount - self.spent.amount, self.budget.currency)

    def money(self, amount: str | None) -> Money | None:
        return money(amount, self.portfolio.currency)


def load_ballot(runtime: Runtime, organizer: Organizer) -> Ballot:
    """Load a round's count. It is refused for a draft, and while a seal hides it."""
    portfolio = get_portfolio(runtime, organizer)
    awards = get_awards(runtime, organizer) if portfolio.digest else None
    return Ballot(
        get_settings(runtime, organizer),
        portfolio,
        catalogue.by_key(runtime, organizer),
        awards if awards and awards.decisions else None,
    )


def grouped(
    ballots: Sequence[Ballot],
    rows_of: Callable[[Ballot], Iterable[Row]],
    total_of: Callable[[Ballot], Row | None] = lambda _: None,
) -> list[Group]:
    """Make a table's groups: one for each ballot, named unless it is the only one."""
    if len(ballots) == 1:
        return [Group(list(rows_of(ballots[0])))]
    return [Group(list(rows_of(b)), total_of(b), b.round.title, b.place) for b in ballots]
