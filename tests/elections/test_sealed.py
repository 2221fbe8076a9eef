"""Nothing in a sealed election's bundles links one person's ballots."""

from statistics import correlation

from sqlalchemy import select

from app.db.tables import agents, comparisons, rounds
from tests.client import ok
from tests.elections.cities import City
from tests.recounts import assert_recounts


def test_bundles_share_no_seat_receipt_seed_or_order(sqlite_server):
    city = City(sqlite_server, ("North",), sealed=True)
    both, people = (city.city, city["North"]), city.add(*["North"] * 25)
    city.open()
    receipts = {round: [] for round in both}
    for person in people:
        for round in both:
            person[round].answer_queue(limit=1)
            receipts[round].append(ok(person[round].get("/receipt"))["receipt"])
    city.close()
    seats = [
        [ok(round.post("/find-ballot", {"receipt": own}))["seat"] for own in receipts[round]]
        for round in both
    ]
    # Seats in the order of arrival would give 1. By chance, 0.85 comes once in a million runs.
    assert abs(correlation(*seats)) < 0.85
    assert all(abs(correlation(range(25), each)) < 0.85 for each in seats)
    first, second = (round.get("/bundle").text for round in both)
    assert all(receipt in first and receipt not in second for receipt in receipts[city.city])
    assert len({ok(round.get())["seed"] for round in both}) == 2
    own = agents.c.round_id.in_(select(rounds.c.id).filter_by(election=city.id))
    with sqlite_server.app.state.runtime.db.read() as connection:
        assert set(connection.scalars(select(agents.c.seat).where(own))) == {None}
        assert connection.execute(select(comparisons).join(agents).where(own)).all() == []
    assert_recounts(city["North"])
