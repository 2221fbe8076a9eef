"""A plain account of whose ballots should count, kept beside a round."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(eq=False)
class Ballot:
    """`wins` has each answered pair's winner, or None for "cannot judge"."""

    wins: dict = field(default_factory=dict)
    favourites: set = field(default_factory=set)
    keyed: bool = False

    def __bool__(self):
        return bool(self.wins or self.favourites)


@dataclass(eq=False)
class Person:
    """The latest of their `papers` counts, or else what they did `online`."""

    name: str | None = None
    online: Ballot = field(default_factory=Ballot)
    papers: list = field(default_factory=list)
    voided: bool = False
    locked: bool = False

    @property
    def ballot(self):
        return self.papers[-1] if self.papers else self.online


class Ledger:
    def __init__(self):
        self.people, self.withdrawn = [], set()

    def add(self, name=None):
        self.people.append(Person(name))
        return self.people[-1]

    def take_back(self, ballot):
        for person in self.people:
            person.papers = [each for each in person.papers if each is not ballot]

    def ballots(self):
        return [person.ballot for person in self.people if person.ballot and not person.voided]

    def count(self):
        """Return the voters who count, and each project's wins, losses and favourites."""
        voters, marks = 0, Counter()
        for ballot in self.ballots():
            own = Counter((key, "favourites") for key in ballot.favourites - self.withdrawn)
            for pair, winner in ballot.wins.items():
                if winner and not pair & self.withdrawn:
                    own.update((key, "wins" if key == winner else "losses") for key in pair)
            voters += bool(own)
            marks += own
        return voters, marks
