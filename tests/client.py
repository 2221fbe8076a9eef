"""A thin client that drives the API as its users do."""

import json
import time
from urllib.parse import quote

from tests.servers import ADMIN_TOKEN

# `eventually` calls these before each pause.
WHILE_WAITING = set()


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json() if response.content else None


def refused(response, status, code=None, field=None):
    """Check that this is a problem document, and return it."""
    problem = ok(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    assert code is None or problem["code"] == code, problem
    assert field is None or problem["field"] == field, problem
    return problem


def eventually(probe, seconds=60):
    """Wait for work in the background: return the probe's result as soon as it is true."""
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, "It did not happen in time."
        for hurry in list(WHILE_WAITING):
            hurry()
        time.sleep(0.02)
    return found


def keys(count):
    """Keys whose sorted order is their numeric order."""
    return [f"p{index:03}" for index in range(count)]


def higher_is_better(left, right):
    return 0.9 if left > right else 0.1


class Caller:
    def __init__(self, server, token, prefix=""):
        self.server, self.token, self.prefix = server, token, f"/api/v1{prefix}"

    def request(self, method, path="", body=None, headers=None, **options):
        authorization = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if body is not None:
            # Python's own encoder, which unlike httpx's lets a test send NaN or half a character.
            options["content"] = json.dumps(body)
            authorization["Content-Type"] = "application/json"
        return self.server.http.request(
            method, self.prefix + path, headers=authorization | (headers or {}), **options
        )

    def get(self, path="", **options):
        return self.request("GET", path, **options)

    def post(self, path="", body=None, **options):
        return self.request("POST", path, body, **options)

    def put(self, path, body):
        return self.request("PUT", path, body)

    def patch(self, path, body):
        return self.request("PATCH", path, body)


class Agent(Caller):
    def __init__(self, server, invitation):
        super().__init__(server, invitation["token"], "/me")
        self.id, self.link, self.code = invitation["id"], invitation["link"], invitation["code"]

    def queue(self):
        return ok(self.get("/queue"))

    def answer(self, comparison, probability):
        """None is "cannot judge"."""
        return self.put(f"/judgments/{comparison['id']}", _response(probability))

    def answer_queue(self, judge=higher_is_better, limit=None):
        """Answer what is due now, and return it as (left, right, probability)."""
        given = []
        for comparison in self.queue()["comparisons"][:limit]:
            pair = comparison["left"]["key"], comparison["right"]["key"]
            given.append((*pair, judge(*pair)))
            ok(self.answer(comparison, given[-1][2]))
        return given

    def answer_at_once(self, judge=higher_is_better):
        """Do as `answer_queue` does, with one request for all the answers."""
        given, body = [], []
        for comparison in self.queue()["comparisons"]:
            pair = comparison["left"]["key"], comparison["right"]["key"]
            given.append((*pair, judge(*pair)))
            body.append({"comparison": comparison["id"]} | _response(given[-1][2]))
        if body:
            ok(self.put("/judgments", body))
        return given


def _response(probability):
    return {"skip": "cannot_judge"} if probability is None else {"probability": probability}


class Round(Caller):
    """A round, as its organizer. `projects` is a count, or the list to send."""

    def __init__(self, server, projects=6, agents=3, *, open=True, admin=ADMIN_TOKEN, **settings):
        settings = {"title": "Test round", "seed": 1} | settings
        if "budget" not in settings:
            settings.setdefault("select", 2)
        created = ok(Caller(server, admin).post("/rounds", settings), 201)
        self.id, self.link = created["id"], created["organizer_link"]
        super().__init__(server, created["organizer_token"], f"/rounds/{self.id}")
        if isinstance(projects, int):
            projects = [{"key": key, "title": f"Project {key}"} for key in keys(projects)]
        if projects:
            ok(self.post("/projects", projects), 201)
        self.agents = self.invite(count=agents) if agents else []
        if open:
            ok(self.post("/open"))

    @classmethod
    def resumed(cls, server, id, token):
        round = cls.__new__(cls)
        Caller.__init__(round, server, token, f"/rounds/{id}")
        round.id = id
        return round

    def invite(self, **body):
        return [Agent(self.server, item) for item in ok(self.post("/agents", body), 201)["items"]]

    def finish(self, judge=higher_is_better, agents=None, answer=Agent.answer_at_once):
        """Have the agents answer until none has anything due. `judge` may be one for each."""
        agents = self.agents if agents is None else agents
        judges = judge if isinstance(judge, list) else [judge] * len(agents)
        given = {agent.id: [] for agent in agents}
        for _ in range(500):
            before = sum(map(len, given.values()))
            for agent, own in zip(agents, judges, strict=True):
                given[agent.id] += answer(agent, own)
            if sum(map(len, given.values())) == before:
                return given
        raise AssertionError("The schedule does not end.")

    def progress(self):
        return ok(self.get())["progress"]

    def portfolio(self):
        return ok(self.get("/portfolio"))

    def withdraw(self, key, reason="It cannot be built."):
        return self.post(f"/projects/{quote(key, safe='')}/withdraw", {"reason": reason})

    def void(self, agent, reason="Not a resident."):
        return self.post(f"/agents/{agent.id}/void", {"reason": reason})

    def close(self):
        ok(self.post("/close"))
        return self.portfolio()


def warning_codes(portfolio):
    return {warning["code"] for warning in portfolio["warnings"]}


def strengths(portfolio):
    return {row["key"]: row["log_strength"] for row in portfolio["ranking"]}
