"""Every route and page that reads, with every token but the voters' own."""

import re

import pytest

from tests.client import Agent, Round, ok
from tests.operations.test_access import OF_STAFF, ROUTES, call, tokens_of
from tests.sealed.rounds import FAVOURITES, cast, find
from tests.web.test_access import KNOWN, address, print_one
from tests.web.visitor import Visitor, admin

NAME = "Quackenbush"
TABLES = ("results", "judgments", "favourites", "estimates")
# The same for every round, or changed by any request.
NOT_THE_ROUNDS = ("GET /openapi.json", "GET /metrics", "GET /rounds", "/organizer")
# A link for another device, and its QR code, are new each time.
NEW_LINK = re.compile(r'/v/pf[0-9a-f]{40}|<svg[^>]*class="qr".*?</svg>')


class Walk:
    def __init__(self, server, sealed):
        self.round = round = Round(server, agents=0, sealed=sealed, listed=True, **FAVOURITES)
        *round.agents, lost = round.invite(names=[f"{NAME} {number}" for number in range(3)])
        self.receipts = [cast(agent)[0] for agent in (*round.agents, lost)] if sealed else []
        round.finish()
        reissued = Agent(server, ok(round.post(f"/agents/{lost.id}/reissue", {})))
        self.tokens = tokens_of(round, Round(server)) | {"reissued": reissued.token}
        self.tokens = {who: token for who, token in self.tokens.items() if who not in OF_STAFF}
        self.paper = print_one(round)
        # Their first look at a queue would change the turnout.
        for holder in ("agent", "reissued"):
            call(round, "GET /me/queue", self.tokens[holder])
        self.visitors = {
            "stranger": Visitor(server, "/", f"/r/{round.id}"),
            "organizer": Visitor(server, round.link, "/", f"/r/{round.id}"),
            "reissued": Visitor(server, reissued.link, "/", f"/r/{round.id}"),
            "admin": admin(server),
        }
        self.visitors["admin"].get(f"/r/{round.id}")

    def everything(self, only=None):
        reads = [r for r in ROUTES if r.startswith("GET") or r.endswith("what-if")]
        pages = [path for method, path in KNOWN if method == "GET" and "{token}" not in path]
        seen = {}
        routes = {*reads, *pages} - {*NOT_THE_ROUNDS}
        for route in sorted(routes & only if only else routes):
            for table in TABLES if "{table}" in route else TABLES[:1]:
                if route in reads:
                    for who, token in self.tokens.items():
                        response = call(self.round, route, token, table=table, number=self.paper)
                        seen[route, table, who] = response.text
                    continue
                url = address(route, self.round, comparison=1, table=table, ballot=self.paper)
                for who, visitor in self.visitors.items():
                    response = visitor.http.get(f"{url}&limit=select&select=1")
                    seen[route, table, who] = NEW_LINK.sub("", response.text)
        return seen

    def turn_every_ballot_round(self):
        for agent in self.round.agents:
            for past in ok(agent.get("/judgments"))["items"]:
                ok(agent.answer({"id": past["comparison"]}, round(1 - past["probability"], 1)))
            ok(agent.put("/favourites", {"keys": ["p000", "p001"]}))

    def changed_by_other_answers(self, only=None):
        self.before = self.everything(only)
        self.turn_every_ballot_round()
        return {key[0] for key, text in self.everything(only).items() if text != self.before[key]}


def test_nothing_depends_on_the_answers_before_closing_and_no_seat_has_a_name(sqlite_server):
    walk = Walk(sqlite_server, sealed=True)
    assert walk.changed_by_other_answers() == set()
    walk.round.close()
    after = walk.everything()
    seats = [ok(find(walk.round, receipt))["seat"] for receipt in walk.receipts]
    # A short number would turn up by chance.
    marks = re.compile("|".join([*walk.receipts, *(rf"\b{s}\b" for s in seats if s > 9_999)]))
    assert [key for key, text in walk.before.items() if marks.search(text)] == []
    marked = {key: text for key, text in after.items() if marks.search(text)}
    assert ("GET /rounds/{id}/bundle", "results", "nobody") in marked
    assert not any(NAME in text for text in marked.values())
    assert any(NAME in text for text in after.values())


@pytest.mark.slow
def test_the_walk_notices_an_unsealed_round(sqlite_server):
    results = {"GET /rounds/{id}/portfolio", "/results/{round}"}
    assert Walk(sqlite_server, sealed=False).changed_by_other_answers(only=results) == results
