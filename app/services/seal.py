"""What a sealed round hides. Other code asks this policy, and does not read `sealed`.

The bundle is public, and shows each ballot's seat, pairs, answers and reading list. So whoever knew
one of these about a person, or could work it out from when they voted, could find their ballot.
"""

from dataclasses import dataclass
from typing import Literal, Protocol

from pairfund.core.methods import METHODS
from pairfund.core.methods.base import TimingLeak

Gap = TimingLeak | Literal["reading_lists"]


def gap_of(method: str, projects_per_agent: int | None = None) -> Gap | None:
    """Return what could lead from a sealed ballot to its voter under these settings, if any."""
    return "reading_lists" if projects_per_agent else METHODS[method].timing_leak


class Sealable(Protocol):
    @property
    def sealed(self) -> bool: ...

    @property
    def state(self) -> str: ...

    @property
    def digest(self) -> str | None: ...

    @property
    def method(self) -> str: ...

    @property
    def projects_per_agent(self) -> int | None: ...

    @property
    def uncontested(self) -> bool: ...


@dataclass(frozen=True)
class Seal:
    round: Sealable

    @property
    def gap(self) -> Gap | None:
        """Why this sealed round cannot promise a bundle that is the same whenever anyone voted."""
        round = self.round
        has_ballots = round.sealed and not round.uncontested
        return gap_of(round.method, round.projects_per_agent) if has_ballots else None

    @property
    def fixes_questions(self) -> bool:
        """A pair that is lost to a withdrawal or a conflict is not replaced."""
        return self.round.sealed and METHODS[self.round.method].printable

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
        """Each seat is drawn at random, so that it does not show who voted when."""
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
    def gives_receipts(self) -> bool:
        """Each voter gets a code that finds their ballot in the result."""
        return self.round.sealed

    @property
    def removes_names(self) -> bool:
        """Closing cuts the ballots from the roll. Only a receipt finds one afterwards."""
        return self.round.sealed

    def hides_from_voter(self, *, locked: bool, on_paper: bool) -> bool:
        """Whether the voter's own link is kept from their ballot, since staff may hold it too."""
        return self.round.sealed and (locked or on_paper or self.round.state == "closed")
