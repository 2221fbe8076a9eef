"""Putting the report together from a list of rounds."""

from collections.abc import Iterable, Iterator, Sequence

from app import clock
from app.services.access.roles import Organizer
from app.services.report import project_tables, wording
from app.services.report.ballots import Ballot, grouped, load_ballot
from app.services.report.tables import Column, Fact, Group, Report, Row, Table, total_of
from app.services.runtime import Runtime
from pairfund.core.methods import METHODS


def get_report(runtime: Runtime, organizer: Organizer) -> Report:
    """Return the report on one round. It is provisional until the round closes."""
    ballot = load_ballot(runtime, organizer)
    round = ballot.round
    return _report(round.id, round.title, [ballot], round.progress.agents_responding)


def _report(id: str, title: str, ballots: Sequence[Ballot], voted: int) -> Report:
    first = ballots[0].round
    return Report(
        id=id,
        title=title,
        organizer_name=first.organizer_name,
        timezone=first.timezone,
        cautions=list(_cautions(ballots)),
        figures=_given(_figures(ballots, voted)),
        facts=_given(_facts(ballots)),
        overview=_overview(ballots) if len(ballots) > 1 else None,
        tables=[
            project_tables.funded(ballots),
            project_tables.not_funded(ballots),
            project_tables.withdrawn(ballots),
            project_tables.close_calls(ballots),
            _notes(ballots),
            _turnout(ballots),
            _digests(ballots),
        ],
    )


def _given(facts: Iterable[Fact]) -> list[Fact]:
    return [fact for fact in facts if fact.value is not None]


def _cautions(ballots: Sequence[Ballot]) -> Iterator[str]:
    if any(ballot.round.example for ballot in ballots):
        yield "Example data: everything here is invented."
    if not all(ballot.portfolio.final for ballot in ballots):
        yield "Provisional: the result is not final, and may still change."


def _figures(ballots: Sequence[Ballot], voted: int) -> Iterator[Fact]:
    yield Fact("Projects on the ballot", sum(len(b.portfolio.ranking) for b in ballots), "number")
    yield Fact("Projects funded", sum(len(b.portfolio.selected) for b in ballots), "number")
    yield Fact("People who voted", voted, "number")
    yield Fact("Budget", total_of(ballot.budget for ballot in ballots), "money")
    yield Fact("Cost of funded projects", total_of(ballot.spent for ballot in ballots), "money")
    yield Fact("Left over", total_of(ballot.left for ballot in ballots), "money")


def _facts(ballots: Sequence[Ballot]) -> Iterator[Fact]:
    def distinct(label: str, texts: Iterable[str]) -> Iterator[Fact]:
        return (Fact(label, text) for text in dict.fromkeys(texts))

    first = ballots[0].round
    yield Fact("Voting opened", first.opened_at, "time")
    yield Fact("Voting closed", first.closed_at, "time")
    yield from distinct("Voters were asked", (ballot.round.question for ballot in ballots))
    yield from distinct("Method", (METHODS[ballot.round.method].label for ballot in ballots))
    yield from distinct("How it was decided", (wording.rule(b.portfolio) for b in ballots))
    yield Fact("Report made", clock.now(), "time")
    yield Fact("Time zone", first.timezone)


def _overview(ballots: Sequence[Ballot]) -> Table:
    def sums(of: Sequence[Ballot]) -> Row:
        return (
            sum(len(ballot.portfolio.ranking) for ballot in of),
            sum(len(ballot.portfolio.selected) for ballot in of),
            total_of(ballot.budget for ballot in of),
            total_of(ballot.spent for ballot in of),
            total_of(ballot.left for ballot in of),
        )

    return Table(
        "The ballots",
        "Each ballot has its own budget and its own count.",
        (
            *(Column("Ballot", "name"), Column("District")),
            *(Column("Projects", "number"), Column("Funded", "number")),
            *(Column(header, "money") for header in ("Budget", "Spent", "Left over")),
        ),
        [Group([(b.round.title, b.district, *sums([b])) for b in ballots])],
        ("Total", None, *sums(ballots)),
    )


def _notes(ballots: Sequence[Ballot]) -> Table:
    def rows(ballot: Ballot) -> Iterator[Row]:
        portfolio = ballot.portfolio
        if portfolio.ranking and len(portfolio.selected) == len(portfolio.ranking):
            yield "Everything fitted, so every project is funded.", None
        for notice in portfolio.warnings:
            if notice.code not in wording.CLOSE_CALLS:
                yield wording.warning(notice), ", ".join(notice.projects) or None

    return Table(
        "Notes on the count",
        "What to keep in mind when reading the result.",
        (Column("Note", "name"), Column("Ids of the projects concerned")),
        grouped(ballots, rows),
        if_empty="The checks found nothing else to warn about.",
    )


def _turnout(ballots: Sequence[Ballot]) -> Table:
    def row(ballot: Ballot) -> Row:
        progress = ballot.round.progress
        voted, roll = progress.agents_responding, progress.agents
        return ballot.round.title, roll, voted, voted / roll if roll else None

    return Table(
        "Turnout",
        "Voided voters are left out.",
        (
            *(Column("Ballot", "name"), Column("Voters", "number")),
            *(Column("Voted", "number"), Column("Turnout", "share")),
        ),
        [Group([row(ballot) for ballot in ballots])],
    )


def _digests(ballots: Sequence[Ballot]) -> Table:
    counted = [ballot for ballot in ballots if ballot.portfolio.digest]
    return Table(
        "Digests",
        "A digest is the fingerprint of a ballot’s bundle, which holds its rules, projects and "
        "answers. Record it in the minutes. Anyone with the bundle can then recount it: "
        "pairfund verify BUNDLE --digest DIGEST",
        (Column("Ballot", "name"), Column("Round id", "code"), Column("Digest", "code")),
        [Group([(b.round.title, b.round.id, b.portfolio.digest) for b in counted])],
        if_empty="There is no digest until the voting has closed.",
    )
