"""What a sealed round hides. Other code asks this policy, and does not read `sealed`.

The bundle is public, and shows each ballot's seat, pairs, answers, conflicts and reading list.
So whoever knew one of these about a person could find that person's ballot.
"""

from dataclasses import dataclass
from typing import Protocol


class Sealable(Protocol):
    @property
    def sealed(self) -> bool: ...

    @property
    def state(self) -> str: ...

    @property
    def digest(self) -> str | None: ...


@dataclass(frozen=True)
class Seal:
    round: Sealable

    @property
    def hides_result(self) -> bool:
        """Nobody sees answers or standings until the result is stored."""
        return self.hides_ballot_details and self.round.digest is None

    @property
    def hides_ballot_details(self) -> bool:
        """Staff see that someone voted, but not their seat, list, conflicts or count of answers."""
        return self.round.sealed and self.round.state != "draft"

    @property
    def hides_who_finished(self) -> bool:
        """Staff see who has voted, but neither who has finished nor how many have.

        A total that rises while one person votes would say it of that person.
        """
        return self.round.sealed

    @property
    def hides_conflicts(self) -> bool:
        """Only the voter can declare a conflict of interest, and it is not logged."""
        return self.round.sealed

    @property
    def hides_arrival_order(self) -> bool:
        """Seats are drawn by lot, so that a seat does not show who voted first."""
        return self.round.sealed

    @property
    def hides_paper_ballots(self) -> bool:
        """Once a paper ballot is keyed, neither its pairs nor its voter are shown or logged."""
        return self.round.sealed

    @property
    def hides_online_ballots(self) -> bool:
        """Nothing that staff enter, and no link that they make, reads or changes such a ballot."""
        return self.round.sealed

    @property
    def forbids_comments(self) -> bool:
        """A comment would tell the staff how its writer judged a project."""
        return self.round.sealed

    @property
    def hides_reading_lists(self) -> bool:
        """Staff cannot shape anyone's reading list, which would mark that person's ballot."""
        return self.round.sealed

    @property
    def removes_names(self) -> bool:
        """Closing cuts the ballots from the roll. Only a receipt finds one afterwards."""
        return self.round.sealed

    def hides_from_voter(self, *, locked: bool, on_paper: bool) -> bool:
        """Whether the voter's own link is kept from their ballot, since staff may hold it too."""
        return self.round.sealed and (locked or on_paper or self.round.state == "closed")
