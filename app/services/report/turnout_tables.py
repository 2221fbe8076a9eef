"""The report's tables of turnout."""

from collections.abc import Iterator, Sequence

from app.services.ballots.turnout import FEWEST_SHOWN, GroupTurnout, Share, Turnout
from app.services.report.ballots import Ballot
from app.services.report.tables import Column, Group, Row, Table
from app.services.report.wording import Labels

_HIDDEN = "not shown"
_WHY_HIDDEN = (
    f"No turnout is shown that is about fewer than {FEWEST_SHOWN} people, or that would give one "
    "away."
)


def turnout_tables(ballots: Sequence[Ballot], turnout: Turnout, labels: Labels) -> Iterator[Table]:
    """Yield the turnout of each ballot, and by district and by group if the roll has those."""
    took_part = Column(labels.took_part.capitalize(), "number")
    figures = (Column("Invited", "number"), took_part, Column("Turnout", "share"))
    shares = {each.id: each for each in turnout.rounds}

    def row(ballot: Ballot) -> Row:
        share = shares[ballot.round.id]
        if ballot.portfolio.uncontested:
            return ballot.round.title, None, "no vote", None, None, None
        counted = _HIDDEN if share.voted is None else ballot.portfolio.agents
        return ballot.round.title, *_figures(share), share.unlisted or None, counted

    rows = [row(ballot) for ballot in ballots]
    whole = ("People in all", *_figures(turnout), None, None) if len(rows) > 1 else None
    about = (
        f"“{took_part.header}” is anyone who gave an answer. A ballot is counted if it has a "
        "favourite, or an answer that is not a skip or about a withdrawn project."
    )
    yield Table(
        "Turnout",
        f"{about} {_WHY_HIDDEN}" if any(_HIDDEN in row for row in rows) else about,
        (
            *(Column("Ballot", "name"), *figures),
            *(Column("Not on the roll", "number"), Column("Ballots counted", "number")),
        ),
        [Group(rows)],
        whole,
    )
    columns: Sequence[Column]
    if turnout.districts:
        by_district = [_named(each, "No district") for each in turnout.districts]
        columns = (Column("District", "name"), *figures)
        yield Table("Turnout by district", _WHY_HIDDEN, columns, [Group(by_district)])
    if by_group := [
        (name, *_named(each, "Not given")) for name, own in turnout.groups.items() for each in own
    ]:
        columns = (Column("By"), Column("Group", "name"), *figures)
        yield Table("Turnout by group", _WHY_HIDDEN, columns, [Group(by_group)])


def _named(share: GroupTurnout, unnamed: str) -> Row:
    return share.name or unnamed, *_figures(share)


def _figures(share: Share) -> Row:
    people, voted = share.people, share.voted
    if people is None or voted is None:
        return _HIDDEN, _HIDDEN if voted is None else voted, _HIDDEN
    return people, voted, voted / people if people else None
