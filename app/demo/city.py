"""Brackenford, an invented small city, with a citywide ballot and three districts."""

import csv
import io
from dataclasses import dataclass, replace

from sqlalchemy import select

from app.db.tables import IS_ELECTION, projects, rounds
from app.demo import residents
from app.demo.town import RENEWAL_FUND, TOWN_FUND
from app.services.access.roles import Admin, Bearer, Organizer
from app.services.agents.schemas import Invitation, NewAgents, NewPerson
from app.services.elections import ballots, configuration
from app.services.elections.schemas import NewElection
from app.services.files import election_import
from app.services.files.election_schemas import ElectionImportOptions
from app.services.people import adding
from app.services.rounds import steps
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound

_ELECTION = NewElection(
    title="Brackenford city budget",
    introduction="Vote on the projects for **the whole city**, and on those in **your district**.",
    organizer_name="Brackenford City Council",
    contact="Write to vote@example.org, or ask at any library.",
    currency="EUR",
    timezone="Europe/Dublin",
    scale="five",
    listed=True,
    sealed=True,
)
_BUDGETS = """\
Whole city;150000
Riverside;90000
Eastfield;small;35000
Eastfield;large;110000
Old Town;45000
"""
# The keys of the town's proposals. Everything fits in the Old Town, so it is asked nothing.
_PLACES = {
    ("", ""): ("skating", "shelters", "library", "bikes", "fountains", "boards", "cinema"),
    ("Riverside", ""): ("lamps", "pond", "crossing", "ramp", "benches"),
    ("Eastfield", "small"): ("garden", "verges", "dogs", "mural"),
    ("Eastfield", "large"): ("playground", "youth", "floodlights"),
    ("Old Town", ""): ("trees", "tools"),
}
_PROPOSALS = {proposal.key: proposal for proposal in (*TOWN_FUND, *RENEWAL_FUND)}
_VOTERS = ["Riverside"] * 5 + ["Eastfield"] * 5


@dataclass(frozen=True)
class City:
    public_page: str
    # For someone who has yet to choose a district.
    voting_link: str


def prepare_city(runtime: Runtime, base_url: str) -> City:
    """Open the city's vote, unless it is open. A run that was interrupted is completed."""
    if (parent := _find(runtime)) is None:
        configuration.create_election(runtime, Admin(), _ELECTION, base_url, example=True)
        return prepare_city(runtime, base_url)
    organizer = Organizer(parent.id, "admin")
    if parent.state == "draft":
        options = ElectionImportOptions(budgets=_BUDGETS, existing="replace")
        election_import.import_projects(runtime, organizer, _spreadsheet(), options)
        _borrow_pictures(runtime, parent)
        steps.open_round(runtime, organizer)
        for number, voter in enumerate(_invite(runtime, organizer, _VOTERS, base_url)):
            bearer = Bearer(voter.token)
            for ballot in ballots.list_ballots(runtime, bearer).items:
                own = replace(bearer, round=ballot.round)
                residents.vote(runtime, own, list(_PROPOSALS.values()), seed=number)
    (newcomer,) = _invite(runtime, organizer, [""], base_url)
    return City(f"{base_url}/e/{parent.public_id}", newcomer.link)


def _find(runtime: Runtime) -> StoredRound | None:
    named = select(rounds).filter_by(example=True, title=_ELECTION.title).where(IS_ELECTION)
    with runtime.db.read() as connection:
        found = [StoredRound.of(row) for row in connection.execute(named)]
    return next((parent for parent in found if parent.state != "closed"), None)


def _spreadsheet() -> bytes:
    columns = ("key", "title", "cost", "category", "description", "address", "image_alt")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns, "district", "ballot"])
    for place, keys in _PLACES.items():
        writer.writerows([*(getattr(_PROPOSALS[key], c) for c in columns), *place] for key in keys)
    return text.getvalue().encode()


def _borrow_pictures(runtime: Runtime, parent: StoredRound) -> None:
    """Show the pictures that the town's rounds have stored, since painting them is slow."""
    others = projects.alias()
    examples = select(rounds.c.id).filter_by(example=True)
    stored = select(others.c.image).where(
        others.c.key == projects.c.key, others.c.image.is_not(None), others.c.round_id.in_(examples)
    )
    own = projects.c.round_id.in_(select(rounds.c.id).filter_by(election_id=parent.election_id))
    with runtime.db.write() as connection:
        connection.execute(
            projects.update().where(own).values(image=stored.limit(1).scalar_subquery())
        )


def _invite(
    runtime: Runtime, organizer: Organizer, districts: list[str], base_url: str
) -> list[Invitation]:
    people = [NewPerson(district=district or None) for district in districts]
    return adding.add_agents(runtime, organizer, NewAgents(people=people), base_url).items
