"""Rounds that admit by signing in, and people who do so."""

from tests.client import Agent, Round, ok
from tests.web.visitor import Visitor

RESIDENTS = {"sign_in": "claim", "sign_in_claim": "groups=residents"}
ROLL = {"sign_in": "roll"}


def admitting(site, rule, *addresses, **settings):
    round = Round(site, agents=0, open=False, **{"method": "cyclic"} | settings)
    if addresses:
        round.agents = round.invite(people=[{"email": address} for address in addresses])
    round.entrance = ok(round.put("/sign-in", rule))["link"]
    ok(round.post("/open"))
    return round


def roster(round):
    return ok(round.get("/agents"))["items"]


class Resident(Visitor):
    """Has signed in at the provider, and is about to be sent back to `callback`."""

    def __init__(self, round, subject):
        super().__init__(round.server, round.entrance)
        self.round, self.asked = round, self.page.response.url.params
        sent = self.http.post(self.page.response.url, data={"sub": subject}, follow_redirects=False)
        self.callback = sent.next_request.url

    def come_back(self):
        self.page = self.get(self.callback)
        return self

    @property
    def outcome(self):
        if self.page.path.startswith(f"/budget/vote/{self.round.id}") and self.page.status == 200:
            return "in"
        assert self.page.status >= 400
        return self.page.response.url.params["why"]

    @property
    def agent(self):
        (token,) = [value for name, value in self.http.cookies.items() if "_agent_" in name]
        return Agent(self.round.server, {"token": token, "id": None, "link": None, "code": None})


def sign_in(round, subject):
    return Resident(round, subject).come_back()
