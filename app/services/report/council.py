"""Putting the report together from a list of rounds."""

from collections.abc import Iterable, Iterator, Sequence

from app import clock
from app.services.access.roles import Organizer, Reader
from app.services.elections.members import each_round
from app.services.elections.turnout import get_turnout
from app.services.report import award_tables, project_tables, wording
from app.services.report.ballots import Ballot, grouped, load_ballot
from app.services.report.tables import Column, Fact, Group, Report, Row, Table, total_of
from app.services.report.turnout_tables import turnout_tables
from app.services.report.wording import Labels
from app.services.rounds.configuration import get_settings
from app.services.rounds.schemas import RoundSettings
from app.services.runtime import Runtime
from pairfund.core.methods import METHODS


def get_report(runtime: Runtime, organizer: Organizer) -> Report:
    """Return the report on a round, or on all of an election's. It is provisional until closing."""
    ballots = [load_ballot(runtime, own) for own, _ in each_round(runtime, organizer)]
    whole = get_settings(runtime, organizer)
    everything = get_turnout(runtime, organizer)
    # The report is for publishing, so it holds only what the public may know of the roll.
    turnout = get_turnout(runtime, Reader(organizer.round_id))
    if not whole.election:
        turnout = turnout.model_copy(update={"rounds": everything.rounds})
    voted = (everything.voted or 0) + everything.unlisted
    labels = wording.labels_for(whole)
    return Report(
        id=whole.id,
        heading=labels.heading,
        title=whole.title,
        organizer_name=whole.organizer_name,
        timezone=whole.timezone,
        cautions=[*_cautions(ballots), *award_tables.cautions(ballots)],
        figures=_given(_figures(ballots, voted, labels)),
        facts=_given(_facts(whole, ballots, labels)),
        overview=_overview(ballots) if len(ballots) > 1 else None,
        tables=[
            project_tables.funded(ballots),
            *award_tables.award_tables(ballots),
            project_tables.not_funded(ballots),
            project_tables.withdrawn(ballots),
            project_tables.close_calls(ballots),
            _notes(ballots),
            *turnout_tables(ballots, turnout, labels),
            _digests(whole, ballots),
        ],
    )


def _given(facts: Iterable[Fact]) -> list[Fact]:
    return [fact for fact in facts if fact.value is not None]


def _cautions(ballots: Sequence[Ballot]) -> Iterator[str]:
    if any(ballot.round.example for ballot in ballots):
        yield "Example data: everything here is invented."
    if not all(ballot.portfolio.final for ballot in ballots):
        yield "Provisional: the result is not final, and may still change."
    by_lot = sum(any(n.code == "no_answers" for n in b.portfolio.warnings) for b in ballots)
    if by_lot:
        where = f" on {by_lot} of the {len(ballots)} ballots" if len(ballots) > 1 else ""
        yield f"No answer counts{where}, so a lot decided the order. See “Notes on the count”."


def _figures(ballots: Sequence[Ballot], voted: int, labels: Labels) -> Iterator[Fact]:
    yield Fact("Projects", sum(len(b.portfolio.ranking) for b in ballots), "number")
    yield Fact("Projects funded", sum(len(b.funded) for b in ballots), "number")
    yield Fact(f"People who {labels.took_part}", voted, "number")
    yield Fact("Budget", total_of(ballot.budget for ballot in ballots), "money")
    spent = "Awarded" if any(ballot.awards for ballot in ballots) else "Cost of funded projects"
    yield Fact(spent, total_of(ballot.spent for ballot in ballots), "money")
    yield Fact("Left over", total_of(ballot.left for ballot in ballots), "money")


def _facts(whole: RoundSettings, ballots: Sequence[Ballot], labels: Labels) -> Iterator[Fact]:
    def distinct(label: str, texts: Iterable[str]) -> Iterator[Fact]:
        return (Fact(label, text) for text in dict.fromkeys(texts))

    yield Fact(f"{labels.event} opened", whole.opened_at, "time")
    yield Fact(f"{labels.event} closed", whole.closed_at, "time")
    yield from distinct(
        f"{labels.people} were asked", (ballot.round.question for ballot in ballots)
    )
    yield from distinct("Method", (METHODS[ballot.round.method].label for ballot in ballots))
    voted_on = (ballot.portfolio for ballot in ballots if not ballot.portfolio.uncontested)
    yield from distinct("How it was decided", map(wording.rule, voted_on))
    yield Fact("Report made", clock.now(), "time")
    yield Fact("Time zone", whole.timezone)


def _overview(ballots: Sequence[Ballot]) -> Table:
    def sums(of: Sequence[Ballot]) -> Row:
        return (
            sum(len(ballot.portfolio.ranking) for ballot in of),
            sum(len(ballot.funded) for ballot in of),
            total_of(ballot.budget for ballot in of),
            total_of(ballot.spent for ballot in of),
            total_of(ballot.left for ballot in of),
        )

    said = all(ballot.place in ballot.round.title for ballot in ballots)
    return Table(
        "The ballots",
        "Each ballot has its own budget and its own count.",
        (
            *(Column("Ballot", "name"), Column("District")),
            *(Column("Projects", "number"), Column("Funded", "number")),
            *(Column(header, "money") for header in ("Budget", "Spent", "Left over")),
        ),
        [Group([(b.round.title, None if said else b.place, *sums([b])) for b in ballots])],
        ("Total", None, *sums(ballots)),
    )


def _notes(ballots: Sequence[Ballot]) -> Table:
    def rows(ballot: Ballot) -> Iterator[Row]:
        portfolio = ballot.portfolio
        if portfolio.everything_fitted and not ballot.awards:
            yield "Everything fitted, so every project is funded.", None
        if portfolio.uncontested:
            yield "There was nothing to choose between, so nobody was asked anything.", None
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


def _digests(whole: RoundSettings, ballots: Sequence[Ballot]) -> Table:
    rows = [(b.round.title, b.round.id, b.portfolio.digest) for b in ballots if b.portfolio.digest]
    of_all = whole.is_election and whole.digest
    return Table(
        "Digests",
        "A digest is the fingerprint of a ballot’s bundle, which holds its rules, projects and "
        "answers. Record it in the minutes. Anyone with the bundle can then recount it: "
        "pairfund verify BUNDLE --digest DIGEST",
        (Column("Ballot", "name"), Column("Round id", "code"), Column("Digest", "code")),
        [Group(rows)],
        ("All of these digests together", whole.id, whole.digest) if of_all else None,
        if_empty="There is no digest until the result is final.",
    )
