"""Closed rounds whose ranking is known: `a` is best, and `f` is worst."""

from tests.client import Round, ok

COSTS = {"a": "500", "b": "300", "c": "200", "d": "200", "e": "200", "f": "100"}
PROJECTS = [
    {"key": key, "title": f"Study {key.upper()}", "cost": cost} for key, cost in COSTS.items()
]


def earlier_is_better(left, right):
    return 0.9 if left < right else 0.1


def closed_round(server, **settings):
    """The count funds a, b and c, which is the whole budget."""
    settings = {"budget": "1000", "currency": "EUR", "method": "bradley_terry"} | settings
    round = Round(server, PROJECTS, agents=1, **settings)
    round.finish(earlier_is_better)
    round.close()
    return round


def send(round, kind, reason="Agreed at the meeting.", **terms):
    return round.post("/decisions", {"kind": kind, "reason": reason, **terms})


def decide(round, kind, **terms):
    return ok(send(round, kind, **terms), 201)


def decline_and_draw(round):
    """b declines, d and f move up, and then d and e win a lottery that c loses."""
    decide(round, "decline", key="b", reason="Study B has other funds.", name="Ines Varga")
    decide(round, "lottery", keys=["c", "d", "e"])
    assert decide(round, "draw", seed="4 1 6 2 5")["order"][-1] == "c"


def awards(round):
    return {a["key"]: (a["amount"], a["basis"]) for a in ok(round.get("/awards"))["items"]}
