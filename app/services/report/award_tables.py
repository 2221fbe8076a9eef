"""The report's tables of the decisions that followed the count."""

from collections.abc import Iterable, Iterator, Sequence

from app.services.report.ballots import Ballot, grouped
from app.services.report.tables import Column, Group, Row, Table

CAUSES = {
    "declined": "It dropped out after the count.",
    "reserve": "Another project dropped out, which made room for it.",
    "decision": "The organizer decided this after the count.",
    "lottery": "It was funded by a lottery.",
    "lost_lottery": "It was in a lottery, and the draw did not fund it.",
    "awaiting_draw": "It is in a lottery that has yet to be drawn.",
}
_KINDS = {"decline": "Decline", "award": "Award", "lottery": "Lottery’s list", "draw": "Draw"}


def award_tables(ballots: Sequence[Ballot]) -> list[Table]:
    """Return no table unless a decision has been made."""
    if not any(ballot.awards for ballot in ballots):
        return []
    return [_differences(ballots), _decisions(ballots), _digests(ballots)]


def cautions(ballots: Sequence[Ballot]) -> Iterator[str]:
    decided = [ballot.awards for ballot in ballots if ballot.awards]
    if decided:
        yield (
            "Decisions were made after the count. The funded projects and the totals include "
            "them: see “Changes from the count” and “Decisions”."
        )
    if any(awards.awaiting_draw for awards in decided):
        yield "A lottery has yet to be drawn, so the awards will still change."


def _differences(ballots: Sequence[Ballot]) -> Table:
    def outcome(*, funded: bool) -> str:
        return "Funded" if funded else "Not funded"

    def rows(ballot: Ballot) -> Iterator[Row]:
        for change in ballot.awards.changes if ballot.awards else ():
            if change.differs:
                in_part = change.funded and change.amount != change.cost
                yield (
                    *(ballot.projects[change.key].title, change.key, ballot.money(change.cost)),
                    outcome(funded=change.selected),
                    "Funded in part" if in_part else outcome(funded=change.funded),
                    *(ballot.money(change.amount), CAUSES[change.outcome]),
                )

    return Table(
        "Changes from the count",
        "These projects get something other than what the count gave them.",
        (
            *(Column("Project", "name"), Column("Id"), Column("Cost", "money")),
            *(Column("In the count"), Column("Now"), Column("Awarded", "money")),
            Column("Why", "sentence"),
        ),
        grouped(ballots, rows),
        if_empty="None: the decisions leave every award as the count had it.",
    )


def _decisions(ballots: Sequence[Ballot]) -> Table:
    def rows(ballot: Ballot) -> Iterator[Row]:
        def titles(keys: Iterable[str | None]) -> str | None:
            return "; ".join(ballot.projects[key].title for key in keys if key) or None

        for made in ballot.awards.decisions if ballot.awards else ():
            about = titles(made.order or made.keys or [made.key])
            terms = ballot.money(made.amount), made.seed, titles(made.funded)
            yield made.number, _KINDS[made.kind], about, *terms, made.reason, made.at

    return Table(
        "Decisions",
        "In the order in which they were made. A draw lists its projects in the drawn order.",
        (
            *(Column("No.", "number"), Column("Decision", "name"), Column("Projects", "sentence")),
            *(Column("Amount", "money"), Column("Seed"), Column("Funded by it", "sentence")),
            *(Column("Reason", "sentence"), Column("Time", "time")),
        ),
        grouped(ballots, rows),
    )


def _digests(ballots: Sequence[Ballot]) -> Table:
    return Table(
        "Records of decisions",
        "Each decision changes its record’s digest. Anyone with the record can check the awards: "
        "pairfund verify BUNDLE --decisions RECORD",
        (Column("Ballot", "name"), Column("Digest of the decisions", "code")),
        [Group([(b.round.title, b.awards.digest) for b in ballots if b.awards])],
    )
