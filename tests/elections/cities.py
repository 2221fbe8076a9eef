"""An election, driven through the API."""

from tests.client import Agent, Caller, Round, keys, ok
from tests.servers import ADMIN_TOKEN


class Ballot(Agent):
    """One of a person's ballots. Every request names its round."""

    def __init__(self, person, round):
        Caller.__init__(self, person.server, person.token, "/me")
        self.id, self.round = person.id, round

    def request(self, method, path="", body=None, **options):
        return super().request(method, path, body, params={"round": self.round.id}, **options)


class Person(Agent):
    def __getitem__(self, round):
        return Ballot(self, round)

    def ballots(self):
        return {item["title"]: item["status"] for item in ok(self.get("/ballots"))["items"]}

    def choose(self, district):
        return self.put("/district", {"district": district})


class City(Round):
    """An election with a round for everyone and one for each district, as its organizer."""

    def __init__(self, server, districts=("North", "South"), **settings):
        given = {"title": "City budget"} | settings
        created = ok(Caller(server, ADMIN_TOKEN).post("/elections", given), 201)
        self.id, self.link = created["id"], created["organizer_link"]
        Caller.__init__(self, server, created["organizer_token"], f"/elections/{self.id}")
        self.rounds = {}
        self.city = self.add_round("City")
        for district in districts:
            self.add_round(district, district=district)

    def __getitem__(self, title):
        return self.rounds[title]

    def post_round(self, title, **settings):
        funding = {} if "budget" in settings else {"select": 1}
        body = {"title": title, "election": self.id} | funding | settings
        return Caller(self.server, self.token).post("/rounds", body)

    def add_round(self, title, projects=3, **settings):
        created = ok(self.post_round(title, **settings), 201)
        round = self.rounds[title] = Round.resumed(self.server, created["id"], self.token)
        round.own_token = created["organizer_token"]
        if projects:
            listed = [{"key": key, "title": key, "cost": "10"} for key in keys(projects)]
            ok(round.post("/projects", listed), 201)
        return round

    def add(self, *people):
        """Each is a district, None, or all of a person's details."""
        body = [each if isinstance(each, dict) else {"district": each} for each in people]
        return [Person(self.server, item) for item in ok(self.post("/people", body), 201)["items"]]

    def open(self):
        return ok(self.post("/open"))

    def close(self):
        return ok(self.post("/close"))

    def states(self):
        return {ok(round.get())["state"] for round in self.rounds.values()}
