"""Turnout, and what of it the public may see."""

from hypothesis import given, strategies
from sqlalchemy import event

from app.services.ballots.turnout import GroupTurnout, Turnout
from tests.client import Caller, ok
from tests.elections.cities import City


def figures(rows):
    return {row.get("name", row.get("title")): (row["people"], row["voted"]) for row in rows}


def test_staff_see_every_figure_and_the_public_none_about_a_few(server):
    city = City(server, ("North", "South", "Isle"))
    sizes = {"North": (13, 7), "South": (11, 6), "Isle": (3, 2)}
    people = {
        district: city.add(
            *({"district": district, "groups": {"born": str(index % 2)}} for index in range(size))
        )
        for district, (size, _) in sizes.items()
    }
    (voided,) = city.add({"district": "Isle", "groups": {"born": "rare"}})
    city.open()
    for district, (_, voted) in sizes.items():
        for person in people[district][:voted]:
            person[city[district]].answer_queue(limit=1)
    voided[city.city].answer_queue(limit=1)
    ok(city.void(voided))
    for round in (city.city, city["North"]):
        ok(round.post("/judgments/import", content=b"winner,loser\np000,p001\n"), 201)
    city.close()
    staff = ok(city.get("/turnout"))
    assert (staff["people"], staff["voted"], staff["unlisted"]) == (27, 15, 1)
    assert figures(staff["districts"]) == sizes
    assert figures(staff["rounds"]) == {"City": (27, 0), **sizes}
    assert figures(staff["groups"]["born"]) == {"0": (15, 8), "1": (12, 7)}
    assert ok(city.get("/result"))["people_voted"] == 16
    ok(city.post("/erase-names"))
    public = ok(Caller(server, None).get(f"/elections/{city.id}/turnout"))
    # With South's figures, the total would give the Isle's.
    shown = {"North": (13, 7), "South": (None, None), "Isle": (None, None)}
    assert figures(public["districts"]) == shown
    assert figures(public["rounds"]) == {"City": (None, None), **shown}
    assert public["groups"] == staff["groups"]


counts = strategies.integers(0, 12)


@given(strategies.lists(strategies.tuples(counts, counts), min_size=1, max_size=6))
def test_no_small_number_is_shown_or_left_over(parts):
    rows = [GroupTurnout(name=str(i), people=a + b, voted=a) for i, (a, b) in enumerate(parts)]
    total = {"people": sum(map(sum, parts)), "voted": sum(voted for voted, _ in parts)}
    public = Turnout(**total, unlisted=0, rounds=[], districts=rows, groups={}).for_the_public()
    for count in (
        lambda row: row.voted,
        lambda row: None if row.people is None else row.people - row.voted,
    ):
        whole, known = count(public), [n for n in map(count, public.districts) if n is not None]
        assert all(number >= 5 for number in known)
        assert whole is None or len(known) == len(rows) or whole - sum(known) >= 5


def test_more_rounds_take_no_more_queries(sqlite_server, jobs_paused):
    def queries(districts):
        city, made = City(sqlite_server, districts), []
        city.add(*districts)
        city.open()
        city.close()

        def note(*arguments):
            made.append(arguments[2])

        engine = sqlite_server.app.state.runtime.db.engine
        event.listen(engine, "before_cursor_execute", note)
        try:
            for path in ("", "/turnout", "/result"):
                ok(city.get(path))
        finally:
            event.remove(engine, "before_cursor_execute", note)
        return len(made)

    assert queries("A") == queries("ABCD") > 0
