"""The report's tables of projects."""

from collections.abc import Iterator, Sequence

from app.services.report import wording
from app.services.report.award_tables import CAUSES
from app.services.report.ballots import Ballot, grouped
from app.services.report.tables import Column, Row, Table, total_of
from pairfund.count.portfolio import RankedProject

_IN_ORDER = "In the order of the ranking."
_PROJECT = (Column("Project", "name"), Column("Id"))
_COST = Column("Cost", "money")
_RANKED = (
    Column("Rank", "number"),
    *_PROJECT,
    Column("Category"),
    _COST,
    Column("Favourites", "number"),
)


def funded(ballots: Sequence[Ballot]) -> Table:
    def total(label: str, of: Sequence[Ballot]) -> Row | None:
        spent = total_of(ballot.spent for ballot in of)
        return (None, label, None, None, spent, None, None) if spent else None

    # A decision can give a project less than its cost.
    amount = Column("Awarded", "money") if any(ballot.awards for ballot in ballots) else _COST
    columns = [amount if column is _COST else column for column in _RANKED]
    return Table(
        "Funded projects",
        _IN_ORDER,
        (*columns, Column("Why it is funded", "sentence")),
        grouped(
            ballots,
            lambda ballot: (row for _, row in _ranked(ballot, selected=True)),
            lambda ballot: total("Total", [ballot]),
        ),
        total("Total of all ballots" if len(ballots) > 1 else "Total", ballots),
        if_empty="No project could be funded.",
    )


def not_funded(ballots: Sequence[Ballot]) -> Table:
    def rows(ballot: Ballot) -> Iterator[Row]:
        for project, row in _ranked(ballot, selected=False):
            changed = ballot.awards and ballot.awards.change_of(project.key)
            yield (*row, None if changed else ballot.money(project.available))

    passed_over = " A cheaper project further down can be funded where a dearer one did not fit."
    return Table(
        "Not funded",
        _IN_ORDER + passed_over * any(ballot.budget for ballot in ballots),
        (
            *_RANKED,
            Column("Why it is not funded", "sentence"),
            Column("Money left for it", "money"),
        ),
        grouped(ballots, rows),
        if_empty="None: every project is funded.",
    )


def withdrawn(ballots: Sequence[Ballot]) -> Table:
    def rows(ballot: Ballot) -> Iterator[Row]:
        for key in ballot.portfolio.withdrawn:
            project = ballot.projects[key]
            reason = project.public_reason or "No public reason was given."
            yield project.title, key, ballot.money(project.cost), reason

    return Table(
        "Withdrawn",
        "The organizer withdrew these after the opening, so they were not counted.",
        (*_PROJECT, _COST, Column("Reason", "sentence")),
        grouped(ballots, rows),
        if_empty="No project was withdrawn.",
    )


def close_calls(ballots: Sequence[Ballot]) -> Table:
    def rows(ballot: Ballot) -> Iterator[Row]:
        concerned = {notice.code: set(notice.projects) for notice in ballot.portfolio.warnings}
        for row in ballot.portfolio.ranking:
            why = [
                s for code, s in wording.CLOSE_CALLS.items() if row.key in concerned.get(code, ())
            ]
            if why:
                title, cost = ballot.projects[row.key].title, ballot.money(row.cost)
                outcome = "Funded" if row.selected else "Not funded"
                yield row.rank, title, row.key, cost, outcome, row.chance, " ".join(why)

    return Table(
        "Close calls",
        "The count’s outcome for these could have gone the other way. The chance is how likely the "
        "project would be funded if other people like these had answered.",
        (
            *(Column("Rank", "number"), *_PROJECT, _COST, Column("Outcome")),
            *(Column("Chance", "chance"), Column("Why it is close", "sentence")),
        ),
        grouped(ballots, rows),
        if_empty="The count found no close calls.",
    )


def _ranked(ballot: Ballot, *, selected: bool) -> Iterator[tuple[RankedProject, Row]]:
    portfolio = ballot.portfolio
    titles = {key: project.title for key, project in ballot.projects.items()}
    # A ballot that asked nothing has only a lot for a ranking.
    voted_on = not portfolio.uncontested
    amounts = ballot.funded
    for row in portfolio.ranking:
        if (row.key in amounts) == selected:
            marks = row.favourites if voted_on and ballot.round.favourites else None
            named = row.rank if voted_on else None, titles[row.key], row.key, row.category
            reason = wording.reason(row, portfolio, titles)
            if change := ballot.awards and ballot.awards.change_of(row.key):
                reason = CAUSES[change.outcome]
            yield row, (*named, ballot.money(amounts.get(row.key, row.cost)), marks, reason)
