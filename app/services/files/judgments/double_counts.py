"""Ways for a file of judgments to count twice that neither a batch nor an exact name reveals."""

from collections import Counter
from datetime import datetime

from sqlalchemy import Connection, select

from app.db.tables import actions, agents, comparisons, judgments, people, projects, rounds
from app.db.tables.schema import PROBABILITY_PARTS
from app.services.roll import with_people
from app.services.stored_round import StoredRound, parent_of
from pairfund.formats.judgments import JudgmentReading
from pairfund.formats.judgments.favourites import BallotReading
from pairfund.formats.parsing.cells import listed, look, shown
from pairfund.messages import Message, first_few

_MOST_NAMED = 20

_Answer = tuple[str | None, str, str, float | None]


def name_notes(connection: Connection, round: StoredRound, reading: BallotReading) -> list[Message]:
    """Note the names in a file that may be those of people who have another ballot."""
    names = {row.agent for row in reading.rows} | {row.agent for row in reading.marks or ()}
    given = {name for name in names if name is not None}
    if not given:
        return []
    return _near_matches(connection, round, set(given)) + _in_other_districts(
        connection, round, given
    )


def _in_other_districts(
    connection: Connection, round: StoredRound, names: set[str]
) -> list[Message]:
    """Note the names that also have a ballot in another district.

    A name that is not on the roll may be a label, which each district's file uses anew.
    """
    if not round.district:
        return []
    imported = with_people(people.c.name).join(rounds, rounds.c.id == agents.c.round_id)
    elsewhere = imported.where(
        rounds.c.election_id == round.election_id,
        rounds.c.district.not_in(("", round.district)),
        agents.c.origin == "import",
        agents.c.voided.is_(None),
    )
    if not (same := sorted(names.intersection(connection.scalars(elsewhere)))):
        return []
    message = (
        "These were imported in another district too: {names}. They are not on the roll, so check "
        "that they are other people."
    )
    return [Message("named_elsewhere", message, names=listed(same))]


def _near_matches(connection: Connection, round: StoredRound, unmatched: set[str]) -> list[Message]:
    """Note names in the file that match no agent, but look like one's name, address or id."""
    own = agents.c.round_id.in_((round.id, parent_of(connection, round).id))
    sought = set(map(_loosely, unmatched))
    alike: dict[str, str] = {}
    named = with_people(*people.c["name", "email", "external_id"])
    known = people.c.name.is_not(None) | people.c.external_id.is_not(None)
    for name, email, id in connection.execute(named.where(own, agents.c.voided.is_(None), known)):
        unmatched -= {name, id}
        for text, spelling in ((name, name), (email, name or id), (id, id)):
            if text and _loosely(text) in sought:
                alike[_loosely(text)] = spelling
    near = [
        f"{shown(name)} like {shown(alike[_loosely(name)])}"
        for name in sorted(unmatched)
        if _loosely(name) in alike
    ]
    if not near:
        return []
    message = (
        "These become new <agents>, but look like <agents> who are in the round already: "
        "{names}. Spell one person's name as the round does, or they have two ballots."
    )
    return [Message("near_matches", message, names=first_few(near, _MOST_NAMED))]


def _loosely(text: str) -> str:
    return look(text).lstrip("0")


def repeats_unbatched_import(
    connection: Connection, round_id: int, reading: JudgmentReading
) -> bool:
    """Whether release 0.1.0, which kept no batches, imported these answers.

    An import's rows were stored after the import before it was logged, and before it was itself.
    """
    size = sum(row.count for row in reading.rows)
    log = select(actions.c.detail, actions.c.created_at).order_by(actions.c.id)
    start = None
    for count, end in connection.execute(
        log.filter_by(round_id=round_id, action="import_judgments")
    ).all():
        stored = _unbatched(connection, round_id, start, end) if count == str(size) else None
        if stored and stored == _in_file(reading):
            return True
        start = end
    return False


def _unbatched(
    connection: Connection, round_id: int, start: datetime | None, end: datetime
) -> Counter[_Answer]:
    own = select(projects.c.position, projects.c.key).filter_by(round_id=round_id)
    keys = dict(connection.execute(own).all())
    query = (
        select(people.c.name, comparisons, judgments.c.probability)
        .select_from(people.join(agents).join(comparisons).join(judgments))
        .where(judgments.c.round_id == round_id, judgments.c.source == "import")
        .where(judgments.c.batch_id.is_(None), judgments.c.created_at <= end)
    )
    if start is not None:
        query = query.where(judgments.c.created_at > start)
    answers: Counter[_Answer] = Counter()
    for row in connection.execute(query):
        left, right = (row.high, row.low) if row.flipped else (row.low, row.high)
        chance = None if row.probability is None else row.probability / PROBABILITY_PARTS
        answers[_answer(row.name, keys[left], keys[right], chance)] += 1
    return answers


def _in_file(reading: JudgmentReading) -> Counter[_Answer]:
    answers: Counter[_Answer] = Counter()
    for row in reading.rows:
        answers[_answer(row.agent, row.left, row.right, row.probability)] += row.count
    return answers


def _answer(agent: str | None, left: str, right: str, chance: float | None) -> _Answer:
    """Return an answer in one form, whichever side each project was stored on."""
    if chance is not None:
        chance = round(chance if left < right else 1 - chance, 9)
    return agent, min(left, right), max(left, right), chance
