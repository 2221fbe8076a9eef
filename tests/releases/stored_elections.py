"""The elections that a release stores, with their roll and their staff."""

from urllib.parse import urlsplit

from tests.client import keys, ok
from tests.elections.cities import City
from tests.staff.team import Colleague, invite
from tests.web.visitor import Visitor

ROLES = ("manager", "clerk", "observer")
ELECTION_PATHS = ["", "/agents", "/staff", "/log", "/turnout", "/paper/runs", "/result"]
ROUND_PATHS = ["/projects", "/agents", "/portfolio"]
# The roll gives the last two no district. One chooses the North, and one has yet to choose.
DISTRICTS = ["North", "North", "North", "South", "South", "Isle", None, None]


def shown_at(caller, paths):
    responses = {path: caller.get(path) for path in paths}
    return {path: r.json() for path, r in responses.items() if r.status_code == 200}


def sealed_city(server):
    """An open sealed election with an uncontested round, in which voting and keying have begun."""
    city = City(server, sealed=True, currency="PLN", questions_per_agent=3)
    city.add_round("Isle", projects=1, district="Isle")
    city.people = city.add(
        *(
            {"external_id": f"00{i}", "name": f"Resident {i}", "email": f"r{i}@example.org"}
            | {"district": district, "language": "pl", "groups": {"age": ("young", "old")[i % 2]}}
            for i, district in enumerate(DISTRICTS)
        )
    )
    city.open()
    first, _, on_paper, southern, _, _, chooser, _ = city.people
    ok(chooser.choose("North"))
    for person, district in (first, "North"), (southern, "South"), (chooser, "North"):
        person[city.city].answer_queue()
        person[city[district]].answer_queue(limit=1)
    run = ok(city.post("/paper/runs", {"count": 2, "district": "North"}), 201)["id"]
    ballots = ok(city.get(f"/paper/runs/{run}/ballots"))["items"]
    for ballot in ballots[:2]:
        marks = {"answers": [1] * ballot["questions"], "agent": on_paper.id}
        ok(city.post(f"/paper/ballots/{ballot['number']}/key", marks))
    city.blank_ballot = ballots[2]
    city.receipt = ok(chooser[city["North"]].get("/receipt"))["receipt"]
    return city


def fill(server):
    """The elections, each with its secrets and what it showed."""
    running, closed = sealed_city(server), sealed_city(server)
    closed.close()
    ok(
        closed["South"].post(
            "/decisions", {"kind": "decline", "key": keys(3)[2], "reason": "Built."}
        ),
        201,
    )
    signed_in = {role: Colleague(running, role, email=f"{role}@example.org") for role in ROLES}
    invitation = invite(running, email="invited@example.org")
    voter = Visitor(server, urlsplit(running.people[1].link).path)
    browsers = {name: dict(each.http.cookies) for name, each in signed_in.items()}
    return {
        "open": _seen(running)
        | {
            "cookies": browsers | {"voter": dict(voter.http.cookies)},
            "invitation": urlsplit(invitation["link"]).path,
        },
        "closed": _seen(closed),
    }


def _seen(city):
    return {
        "id": city.id,
        "organizer": city.token,
        "people": [
            {"id": p.id, "token": p.token, "link": "", "code": p.code}
            | {"ballots": ok(p.get("/ballots"))}
            for p in city.people
        ],
        "blank_ballot": city.blank_ballot,
        "receipt": city.receipt,
        "rounds": {
            title: {"id": round.id, "shown": shown_at(round, ROUND_PATHS)}
            for title, round in city.rounds.items()
        },
        "shown": shown_at(city, ELECTION_PATHS),
    }
