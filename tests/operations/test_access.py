"""Every route, with every kind of token. The pages have a walk of their own."""

import re
from itertools import product

import pytest
from fastapi.routing import iter_route_contexts

from app.main import app
from tests.client import Caller, Round, ok, refused
from tests.elections.cities import City
from tests.servers import ADMIN_TOKEN
from tests.staff.team import Colleague, invite
from tests.web.visitor import Visitor, admin

# What staff's cookies and links hold. None of it is a token for the API.
OF_STAFF = ("manager", "clerk", "observer", "organizer_session", "admin_session", "invitation")
EVERYONE = {
    *OF_STAFF,
    *("nobody", "unknown", "code", "voided", "agent", "typed_code", "open_link"),
    *("other_organizer", "organizer", "admin"),
}
AGENT, ADMIN, ORGANIZER = {"agent", "typed_code"}, {"admin"}, {"admin", "organizer"}
# The organizer's, and everyone's once a public round has closed.
RESULT = "result"
# The same, and everyone's at any time if the round is listed.
LISTED = "listed"
WHY = {"reason": "A reason."}
PDF = "GET /rounds/{id}/projects/{key:path}/attachments/{name:path}"
OWN_PDF = "GET /me/projects/{key:path}/attachments/{name:path}"

ROUTES = {
    "GET /openapi.json": EVERYONE,
    "GET /healthz": EVERYONE,
    "GET /metrics": ADMIN,
    "POST /codes/redeem": EVERYONE,
    "POST /rounds/{id}/request-link": EVERYONE,
    "POST /join": {"open_link"},
    "POST /admin/token": ADMIN,
    "GET /rounds": ADMIN,
    "POST /rounds": ADMIN,
    "POST /rounds/{id}/copy": ADMIN,
    "GET /me": AGENT,
    "GET /me/ballots": AGENT,
    "PUT /me/district": AGENT,
    "GET /me/receipt": AGENT,
    "GET /me/queue": AGENT,
    "GET /me/judgments": AGENT,
    "PUT /me/judgments/{comparison}": AGENT,
    "PUT /me/judgments": AGENT,
    "GET /me/favourites": AGENT,
    "PUT /me/favourites": AGENT,
    "GET /me/projects": AGENT,
    "PUT /me/estimates": AGENT,
    "POST /me/conflicts": AGENT,
    OWN_PDF: AGENT,
    "PUT /me/comments/{key:path}": AGENT,
    "GET /me/comments": AGENT,
    PDF: LISTED,
    "GET /rounds/{id}/projects": LISTED,
    "GET /rounds/{id}/public-log": LISTED,
    "GET /rounds/{id}/public": LISTED,
    "POST /rounds/{id}/find-ballot": RESULT,
    "GET /rounds/{id}/portfolio": RESULT,
    "GET /rounds/{id}/matrix": RESULT,
    "GET /rounds/{id}/bundle": RESULT,
    "GET /rounds/{id}/awards": RESULT,
    "GET /rounds/{id}/decisions": RESULT,
    "POST /rounds/{id}/decisions": ORGANIZER,
    "GET /rounds/{id}/feedback": ORGANIZER,
    "GET /rounds/{id}/feedback.{kind}": ORGANIZER,
    "GET /rounds/{id}": ORGANIZER,
    "PATCH /rounds/{id}": ORGANIZER,
    "DELETE /rounds/{id}": ORGANIZER,
    "GET /rounds/{id}/log": ORGANIZER,
    "GET /rounds/{id}/log.{kind}": ORGANIZER,
    "GET /rounds/{id}/staff": ORGANIZER,
    "POST /rounds/{id}/staff": ORGANIZER,
    "PATCH /rounds/{id}/staff/{member}": ORGANIZER,
    "DELETE /rounds/{id}/staff/{member}": ORGANIZER,
    "POST /rounds/{id}/what-if": ORGANIZER,
    "GET /rounds/{id}/report.xlsx": ORGANIZER,
    "GET /rounds/{id}/export/election.pb": ORGANIZER,
    "GET /rounds/{id}/export/{table}.{kind}": ORGANIZER,
    "POST /rounds/{id}/projects": ORGANIZER,
    "POST /rounds/{id}/projects/import": ORGANIZER,
    "POST /rounds/{id}/projects/{key:path}/withdraw": ORGANIZER,
    "PATCH /rounds/{id}/projects/{key:path}": ORGANIZER,
    "DELETE /rounds/{id}/projects/{key:path}": ORGANIZER,
    "GET /rounds/{id}/agents": ORGANIZER,
    "POST /rounds/{id}/agents": ORGANIZER,
    "PATCH /rounds/{id}/agents/{agent}": ORGANIZER,
    "DELETE /rounds/{id}/agents/{agent}": ORGANIZER,
    "POST /rounds/{id}/sessions": ORGANIZER,
    "POST /rounds/{id}/agents/import": ORGANIZER,
    "POST /rounds/{id}/judgments/import": ORGANIZER,
    "GET /rounds/{id}/batches": ORGANIZER,
    "POST /rounds/{id}/batches/{batch}/void": ORGANIZER,
    "PUT /rounds/{id}/logo": ORGANIZER,
    "DELETE /rounds/{id}/logo": ORGANIZER,
    "POST /rounds/{id}/images/import": ORGANIZER,
    "PUT /rounds/{id}/projects/{key:path}/image": ORGANIZER,
    "DELETE /rounds/{id}/projects/{key:path}/image": ORGANIZER,
    "PUT /rounds/{id}/projects/{key:path}/attachments/{name:path}": ORGANIZER,
    "DELETE /rounds/{id}/projects/{key:path}/attachments/{name:path}": ORGANIZER,
    "POST /rounds/{id}/attachments/import": ORGANIZER,
    "GET /rounds/{id}/comments": ORGANIZER,
    "PATCH /rounds/{id}/comments/{comment}": ORGANIZER,
    "POST /rounds/{id}/reading-lists/deal": ORGANIZER,
    "DELETE /rounds/{id}/reading-lists": ORGANIZER,
    "PUT /rounds/{id}/reading-lists/{agent}/{key:path}": ORGANIZER,
    "DELETE /rounds/{id}/reading-lists/{agent}/{key:path}": ORGANIZER,
    "GET /rounds/{id}/reading-lists": ORGANIZER,
    "GET /rounds/{id}/sign-in": ORGANIZER,
    "PUT /rounds/{id}/sign-in": ORGANIZER,
    "POST /rounds/{id}/invitations/send": ORGANIZER,
    "POST /rounds/{id}/reminders/send": ORGANIZER,
    "POST /rounds/{id}/reopened/send": ORGANIZER,
    "GET /rounds/{id}/mail": ORGANIZER,
    "GET /rounds/{id}/mail/summary": ORGANIZER,
    "GET /rounds/{id}/mail/preview": ORGANIZER,
    "POST /rounds/{id}/mail/test": ORGANIZER,
    "POST /rounds/{id}/mail/retry": ORGANIZER,
    "GET /rounds/{id}/paper/layout": ORGANIZER,
    "GET /rounds/{id}/paper/runs": ORGANIZER,
    "POST /rounds/{id}/paper/runs": ORGANIZER,
    "GET /rounds/{id}/paper/runs/{run}/ballots": ORGANIZER,
    "GET /rounds/{id}/paper/ballots/{number}": ORGANIZER,
    "POST /rounds/{id}/paper/ballots/{number}/key": ORGANIZER,
    "POST /rounds/{id}/paper/ballots/{number}/void": ORGANIZER,
    "PUT /rounds/{id}/agents/{agent}/email": ORGANIZER,
    "POST /rounds/{id}/agents/{agent}/excuse": ORGANIZER,
    "POST /rounds/{id}/agents/{agent}/conflicts": ORGANIZER,
    "POST /rounds/{id}/agents/{agent}/reissue": ORGANIZER,
    "POST /rounds/{id}/agents/{agent}/void": ORGANIZER,
    "POST /rounds/{id}/erase-names": ORGANIZER,
    "POST /rounds/{id}/open-link": ORGANIZER,
    "DELETE /rounds/{id}/open-link": ORGANIZER,
    "POST /rounds/{id}/open": ORGANIZER,
    "POST /rounds/{id}/advance": ORGANIZER,
    "POST /rounds/{id}/close": ORGANIZER,
    "POST /rounds/{id}/organizer-token": ORGANIZER,
    "GET /elections": ADMIN,
    "POST /elections": ADMIN,
    "POST /elections/{id}/copy": ADMIN,
    "POST /elections/{id}/request-link": EVERYONE,
    "GET /elections/{id}/result": RESULT,
    "GET /elections/{id}/turnout": RESULT,
    "GET /elections/{id}": ORGANIZER,
    "PATCH /elections/{id}": ORGANIZER,
    "DELETE /elections/{id}": ORGANIZER,
    "POST /elections/{id}/agents": ORGANIZER,
    "POST /elections/{id}/agents/import": ORGANIZER,
    "GET /elections/{id}/agents": ORGANIZER,
    "PATCH /elections/{id}/agents/{agent}": ORGANIZER,
    "DELETE /elections/{id}/agents/{agent}": ORGANIZER,
    "POST /elections/{id}/agents/{agent}/reissue": ORGANIZER,
    "POST /elections/{id}/agents/{agent}/void": ORGANIZER,
    "PUT /elections/{id}/agents/{agent}/email": ORGANIZER,
    "GET /elections/{id}/paper/runs": ORGANIZER,
    "POST /elections/{id}/paper/runs": ORGANIZER,
    "GET /elections/{id}/paper/runs/{run}/ballots": ORGANIZER,
    "GET /elections/{id}/paper/ballots/{number}": ORGANIZER,
    "POST /elections/{id}/paper/ballots/{number}/key": ORGANIZER,
    "POST /elections/{id}/paper/ballots/{number}/void": ORGANIZER,
    "POST /elections/{id}/people": ORGANIZER,
    "POST /elections/{id}/projects/import": ORGANIZER,
    "POST /elections/{id}/sessions": ORGANIZER,
    "POST /elections/{id}/erase-names": ORGANIZER,
    "POST /elections/{id}/open-link": ORGANIZER,
    "DELETE /elections/{id}/open-link": ORGANIZER,
    "GET /elections/{id}/sign-in": ORGANIZER,
    "PUT /elections/{id}/sign-in": ORGANIZER,
    "POST /elections/{id}/invitations/send": ORGANIZER,
    "POST /elections/{id}/reminders/send": ORGANIZER,
    "GET /elections/{id}/mail": ORGANIZER,
    "GET /elections/{id}/mail/summary": ORGANIZER,
    "GET /elections/{id}/mail/preview": ORGANIZER,
    "POST /elections/{id}/mail/test": ORGANIZER,
    "POST /elections/{id}/mail/retry": ORGANIZER,
    "GET /elections/{id}/staff": ORGANIZER,
    "POST /elections/{id}/staff": ORGANIZER,
    "PATCH /elections/{id}/staff/{member}": ORGANIZER,
    "DELETE /elections/{id}/staff/{member}": ORGANIZER,
    "GET /elections/{id}/log": ORGANIZER,
    "GET /elections/{id}/log.{kind}": ORGANIZER,
    "GET /elections/{id}/report.xlsx": ORGANIZER,
    "GET /elections/{id}/export/pabulib.zip": ORGANIZER,
    "POST /elections/{id}/open": ORGANIZER,
    "POST /elections/{id}/close": ORGANIZER,
    "POST /elections/{id}/organizer-token": ORGANIZER,
}
# Nobody's while a sealed round is open.
SEALED = {
    *(f"GET /rounds/{{id}}/{name}" for name in ("portfolio", "matrix", "bundle", "report.xlsx")),
    *("GET /rounds/{id}/export/election.pb", "GET /rounds/{id}/export/{table}.{kind}"),
    "POST /rounds/{id}/what-if",
}
# An agent's token is checked after the body, so these must be well formed.
BODIES = {
    "PUT /me/judgments/{comparison}": {"probability": 0.5},
    "PUT /me/judgments": [{"comparison": 1, "probability": 0.5}],
    "PUT /me/favourites": {"keys": []},
    "PUT /me/estimates": [{"key": "p000", "value": 1, "uncertainty": 1}],
    "PUT /me/district": {"district": "North"},
    "PUT /me/comments/{key:path}": {},
    "POST /me/conflicts": {"key": "p000"},
    "POST /rounds/{id}/what-if": {},
}


def test_every_route_is_known():
    served = {
        f"{method} {route.path.removeprefix('/api/v1')}"
        for route in iter_route_contexts(app.routes)
        if route.path.startswith("/api") or not is_page(route)
        for method in route.methods - {"HEAD"}
    }
    assert served == ROUTES.keys()


def is_page(route):
    return route.path == "/static" or route.endpoint.__module__.startswith("app.web.")


def call(round, route, token, **overrides):
    values = {"id": round.id, "agent": round.agents[0].id, "comparison": 1, "key:path": "p001"}
    values |= {"member": 1, "comment": 1, "name:path": "a.pdf"}
    values |= {"table": "judgments", "kind": "csv", "batch": 1, "run": 1, "number": 1} | overrides
    method, path = re.sub("{(.*?)}", lambda name: str(values[name[1]]), route).split()
    if route in ("DELETE /rounds/{id}", "DELETE /elections/{id}"):
        # So that the round is still there for the routes after this one.
        path += "?confirm=another"
    caller = Caller(round.server, token)
    if path in ("/openapi.json", "/healthz", "/metrics"):
        caller.prefix = ""
    return caller.request(method, path, BODIES.get(route))


def tokens_of(round, other):
    agent, voided = round.invite(count=2, codes=True)
    ok(round.void(voided))
    typed = ok(Caller(round.server, None).post("/codes/redeem", {"code": agent.code}))
    roles = {role: Colleague(round, role).http.cookies["pf_staff"] for role in OF_STAFF[:3]}
    return roles | {
        "organizer_session": Visitor(round.server, round.link).http.cookies[
            f"pf_organizer_{round.id}"
        ],
        "admin_session": admin(round.server).http.cookies["pf_admin"],
        "invitation": invite(round, "manager")["link"].rpartition("/")[2],
        "nobody": None,
        "unknown": "pf" + "0" * 40,
        "code": agent.code,
        "voided": voided.token,
        "agent": agent.token,
        "typed_code": typed["token"],
        "open_link": ok(round.post("/open-link"), 201)["token"],
        "other_organizer": other.token,
        "organizer": round.token,
        "admin": ADMIN_TOKEN,
    }


@pytest.mark.parametrize(
    ("state", "settings"),
    [
        ("draft", {}),
        ("open", {}),
        ("closed", {}),
        ("closed", {"public": False}),
        ("open", {"sealed": True, "listed": True}),
        ("closed", {"sealed": True}),
    ],
)
def test_each_token_reaches_only_what_it_should(sqlite_server, state, settings):
    server = sqlite_server
    round = Round(server, open=state != "draft", **settings)
    tokens = tokens_of(round, Round(server))
    if state == "closed":
        round.close()
    viewers = EVERYONE if state == "closed" and settings.get("public", True) else ORGANIZER
    audiences = {RESULT: viewers, LISTED: EVERYONE if settings.get("listed") else viewers}
    allowed_to = {r: audiences[who] if isinstance(who, str) else who for r, who in ROUTES.items()}
    # Without a token, the round's own address gives its public part.
    allowed_to["GET /rounds/{id}"] = ORGANIZER | (audiences[LISTED] & {"nobody"})
    # A public result does not publish the PDFs.
    allowed_to[PDF] = EVERYONE if settings.get("listed") else ORGANIZER
    # A voter gets none before the opening, nor once a seal hides their conflicts.
    if state == "draft" or (state == "closed" and settings.get("sealed")):
        allowed_to[OWN_PDF] = frozenset()
    if state != "draft":
        allowed_to["DELETE /rounds/{id}"] = ADMIN
    if state == "open" and settings.get("sealed"):
        allowed_to |= dict.fromkeys(SEALED, frozenset())
    own = {route: who for route, who in allowed_to.items() if "/elections" not in route}
    # What staff hold is refused as an unknown token is, whatever the round's state. So a route
    # whose audience never changes is sent it in one state only.
    fixed = [] if (state, settings) == ("open", {}) else [r for r in own if own[r] == ROUTES[r]]
    check_walk(round, tokens, own, already_tried=set(product(fixed, OF_STAFF)))


def test_each_token_reaches_only_what_it_should_of_an_election(sqlite_server):
    city = City(sqlite_server)
    city.agents = city.add(None)
    city.open()
    tokens = tokens_of(city, Round.resumed(sqlite_server, city.city.id, city.city.own_token))
    own = {route: who for route, who in ROUTES.items() if "/elections" in route}
    results = [route for route, who in own.items() if who == RESULT]
    check_walk(city, tokens, dict.fromkeys(results, ORGANIZER))
    city.close()
    check_walk(
        city, tokens, own | dict.fromkeys(results, EVERYONE) | {"DELETE /elections/{id}": ADMIN}
    )


def check_walk(round, tokens, allowed_to, already_tried=()):
    def status(route, holder):
        return call(round, route, tokens[holder]).status_code

    before = ok(round.get()), ok(round.get("/log"))
    for route, allowed in allowed_to.items():
        for holder in EVERYONE - allowed:
            if (route, holder) in already_tried:
                continue
            expected = 401 if holder in ("nobody", "unknown", "code", *OF_STAFF) else 403
            assert status(route, holder) == expected, (route, holder)
    assert (ok(round.get()), ok(round.get("/log"))) == before
    for route, allowed in allowed_to.items():
        # The organizer goes before the admin, who would rotate their token.
        for holder in sorted(allowed, reverse=True):
            assert status(route, holder) in (200, 201, 202, 204, 404, 409, 422), (route, holder)


def test_an_id_from_elsewhere_reaches_nothing(server):
    mine, theirs = Round(server), Round(server)
    stranger = theirs.agents[0]
    comparison = stranger.queue()["comparisons"][0]
    for agent in (mine.agents[0], theirs.agents[1]):
        refused(agent.answer(comparison, 0.9), 404, "comparison_not_found")
    for action, body in [("void", WHY), ("reissue", {}), ("conflicts", WHY | {"key": "p000"})]:
        refused(mine.post(f"/agents/{stranger.id}/{action}", body), 404, "agent_not_found")
    assert stranger.queue()["comparisons"][0] == comparison


def test_a_stranger_cannot_tell_a_hidden_round_from_none(server):
    round, other = Round(server), Round(server)
    for token in (None, other.token):
        hidden, missing = (
            Caller(server, token).get(f"/rounds/{id}/portfolio") for id in (round.id, "r000000")
        )
        assert hidden.json() == missing.json()
