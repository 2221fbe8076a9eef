"""The same ballots, cast in any order around the organizer's actions, give the same bundle.

A ballot's seat is random, so each ballot brings its own random numbers to every order. If the
bundles are then equal byte for byte, no reader can tell the orders apart, however they try.
"""

import secrets
import sys
from random import Random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.client import Agent, keys, ok
from tests.recounts import assert_recounts
from tests.sealed.rounds import find, sealed, upload

KEYS = keys(8)
WITHDRAWN = ["p002", "p005"]
VOTERS = ["plain", "part-way", "conflict", "other conflict", "voided", "relinked", "imported"]
VOTERS += ["only withdrawn"]
STEPS = [("vote", name) for name in VOTERS] + [
    *[("declare", "conflict"), ("declare", "other conflict"), ("void", "voided")],
    *[("relink", "relinked"), ("import_and_void", "imported")],
    *[
        ("withdraw", "first"),
        ("withdraw", "second"),
        ("open_empty", "dummy"),
        ("open_empty", "spy"),
    ],
    *[("key_paper", "paper"), ("import_file", "file")],
]


class Dice:
    """Stands in for `secrets`, with numbers that depend only on whose ballot is being handled."""

    def __init__(self):
        self.use("nobody")

    def use(self, name):
        self._name, own = name, Random(name)
        self.randbelow, self.randbits = own.randrange, own.getrandbits

    def SystemRandom(self):
        return Random(self._name)

    def token_bytes(self, count):
        return bytes(count)


class Play:
    def __init__(self, server, dice, method, steps):
        asked = {"questions_per_agent": 5} if method == "cyclic" else {}
        self.round = round = sealed(server, projects=8, agents=0, method=method, **asked)
        names = [*VOTERS, "dummy", "spy"]
        self.people = dict(zip(names, round.invite(names=names), strict=True))
        self.dice, self.in_pairs, self.done, self.gone = dice, method != "mean", set(), set()
        dice.use("printer")
        if self.in_pairs:
            run = ok(round.post("/paper/runs", {"count": 1}), 201)
            (self.paper,) = ok(round.get(f"/paper/runs/{run['id']}/ballots"))["items"]
        for step, name in steps:
            dice.use(name)
            getattr(self, step)(name)
            self.done.add((step, name))
        round.close()

    def published(self):
        """Return the bundle, and all that the site tells about its ballots."""
        bundle = self.round.get("/bundle")
        found = [ok(find(self.round, row["receipt"])) for row in bundle.json()["receipts"]]
        exports = [
            self.round.get(f"/export/{what}.csv").text for what in ("judgments", "favourites")
        ]
        return bundle.text, found, exports

    def vote(self, name):
        if ("void", name) in self.done:
            return
        agent = self.people[name]
        barred = self.gone | ({"p003"} if ("declare", name) in self.done else set())
        wanted = WITHDRAWN if name == "only withdrawn" else Random(name).sample(KEYS, 2)
        queue = agent.queue()["comparisons"]
        ok(agent.put("/favourites", {"keys": [key for key in wanted if key not in barred]}))

        def will_judge(*about):
            if name == "only withdrawn":
                return not set(about).isdisjoint(WITHDRAWN)
            return name != "part-way" or Random(str(about)).random() < 0.5

        pairs = {c["id"]: (c["left"]["key"], c["right"]["key"]) for c in queue}
        answers = [
            {"comparison": id, "probability": Random(f"{name}{pair}").choice([0.1, 0.9])}
            for id, pair in pairs.items()
            if will_judge(*pair)
        ]
        values = [
            {"key": key, "value": Random(name + key).randrange(10)}
            for key in KEYS
            if key not in barred and will_judge(key)
        ]
        if given := answers if self.in_pairs else values:
            ok(agent.put("/judgments" if self.in_pairs else "/estimates", given))

    def declare(self, name):
        ok(self.people[name].post("/conflicts", {"key": "p003"}))

    def void(self, name):
        ok(self.round.void(self.people[name]))

    def withdraw(self, _):
        key = WITHDRAWN[len(self.gone)]
        ok(self.round.withdraw(key))
        self.gone.add(key)

    def open_empty(self, name):
        self.people[name].queue()

    def relink(self, name):
        """Use an empty ballot's link to look at it and to mark it, and then replace the link."""
        old = self.people[name]
        if ("vote", name) not in self.done:
            self.dice.use("a look")
            ok(old.post("/conflicts", {"key": "p004"}))
        new = ok(self.round.post(f"/agents/{old.id}/reissue", {}))
        self.people[name] = Agent(self.round.server, new)

    def import_and_void(self, name):
        """Leave every pair on someone's empty ballot, with its sides in a known order."""
        if self.in_pairs and ("vote", name) not in self.done:
            rows = "".join(f"{name},{a},{b},0.9\n" for a in KEYS for b in KEYS if a < b)
            batch = ok(upload(self.round, "agent,left,right,probability\n" + rows), 201)["batch"]
            ok(self.round.post(f"/batches/{batch}/void", {"reason": "The wrong file."}))

    def key_paper(self, _):
        if self.in_pairs:
            keying = {"answers": [1] * self.paper["questions"], "favourites": [3, 1]}
            ok(self.round.post(f"/paper/ballots/{self.paper['number']}/key", keying))

    def import_file(self, _):
        if self.in_pairs:
            ok(upload(self.round, "agent,winner,loser\nFlo,p000,p001\nFlo,p002,p007\n"), 201)


@pytest.fixture(scope="module", params=["cyclic", "mean"])
def play(request, sqlite_server):
    dice = Dice()
    with pytest.MonkeyPatch.context() as patch:
        for name, module in list(sys.modules.items()):
            drawing = name.startswith(("app.services.ballots", "app.services.files"))
            if (drawing or "paper" in name) and vars(module).get("secrets") is secrets:
                patch.setattr(module, "secrets", dice)
        yield lambda steps: Play(sqlite_server, dice, request.param, steps)


@pytest.fixture(scope="module")
def first(play):
    played = play(STEPS)
    assert_recounts(played.round)
    assert played.round.portfolio()["agents"] == (8 if played.in_pairs else 6)
    return played.published()


@settings(max_examples=3, deadline=None)
@example(steps=STEPS[::-1])
@given(steps=st.integers(1, 10**6).map(lambda seed: Random(seed).sample(STEPS, len(STEPS))))
def test_no_order_of_voting_shows_in_what_is_published(play, first, steps):
    assert play(steps).published() == first
