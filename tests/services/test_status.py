"""The status that SQL works out, against the queues that voters are really given."""

import random

import pytest
from sqlalchemy import select

from app.db.tables import agents, rounds
from app.services.ballots import status
from app.services.lifecycle.stages import pairs_by_stage
from app.services.stored_round import load_round
from pairfund.core.methods import METHODS
from tests.client import Round, keys, ok

CASES = [{"method": method} for method in METHODS] + [
    {"method": "cyclic", "questions_per_agent": 3, "favourites": 2, "selection": "equal_shares"},
    {"method": "focused", "questions_per_agent": 3},
    {"method": "personal_adaptive", "projects_per_agent": 4},
    {"method": "personal_adaptive", "questions_per_agent": 4},
    {"method": "two_phase_bradley_terry", "quorum": 2},
]
SECOND_SEED = pytest.param(1, marks=[pytest.mark.slow, pytest.mark.sqlite_only])


def worked_out(round, among=None):
    """Return each agent's status, and whether they owe answers."""
    with round.server.app.state.runtime.db.read() as connection:
        own = connection.scalar(select(rounds.c.id).filter_by(public_id=round.id))
        stored = load_round(connection, own)
        columns = (f(connection, stored, among) for f in (status.status_of, status.owes_answers))
        rows = connection.execute(select(agents.c.id, *columns).filter_by(round_id=own))
        return {id: (state, bool(owes)) for id, state, owes in rows}


def respond(agent, round, chance, limit=None):
    """Answer some or all of what is due, and return whether there was anything."""
    if round.method == "mean":
        offered = [project["key"] for project in ok(agent.get("/projects"))["items"]]
        some = chance.sample(offered, min(len(offered), limit or len(offered)))
        ok(agent.put("/estimates", [{"key": key, "value": 1} for key in some]))
        return False
    skips = chance.choice([0, 0, 0.9])
    given = [
        {"comparison": comparison["id"], "skip": "cannot_judge"}
        if chance.random() < skips
        else {"comparison": comparison["id"], "probability": chance.choice([0.1, 0.9])}
        for comparison in agent.queue()["comparisons"][:limit]
    ]
    return given and ok(agent.put("/judgments", given))


@pytest.mark.parametrize("seed", [0, SECOND_SEED])
@pytest.mark.parametrize("settings", CASES, ids=lambda case: "-".join(map(str, case.values())))
def test_a_status_agrees_with_the_voters_own_queue(server, settings, seed):
    chance = random.Random(f"{settings}{seed}")
    round = Round(server, projects=6, agents=3, seed=seed, **settings)
    round.method, left = settings["method"], keys(6)
    marked, excused = set(), set()
    for _ in range(14):
        agent, luck = chance.choice(round.agents), chance.random()
        if luck < 0.15:
            ok(agent.post("/conflicts", {"key": chance.choice(left)}))
        elif luck < 0.22 and len(left) > 4:
            ok(round.withdraw(left.pop(chance.randrange(len(left)))))
        elif luck < 0.27:
            excused.add(ok(round.post(f"/agents/{agent.id}/excuse"))["id"])
        elif luck < 0.45 and "favourites" in settings:
            key = ok(agent.get("/projects"))["items"][0]["key"]
            ok(agent.put("/favourites", {"keys": [key]}))
            marked.add(agent.id)
        elif luck < 0.6:
            respond(agent, round, chance, chance.choice([1, 2]))
        else:
            for _ in range(chance.choice([1, 12])):
                if not respond(agent, round, chance):
                    break

        found = worked_out(round)
        voted = {each["id"] for each in ok(round.get("/agents"))["items"] if each["voted"]}
        assert marked <= voted
        for each in round.agents:
            queue, (state, owes) = each.queue(), found[each.id]
            ready = queue["status"] == "ready"
            assert owes == (ready and each.id not in excused)
            if each.id not in voted:
                assert state == "not_started"
            else:
                assert state == ("started" if ready or _cut_short(round, each) else "finished")
        assert worked_out(round, [agent.id])[agent.id] == found[agent.id]

    ok(round.post("/close"))
    assert worked_out(round) == {id: (state, False) for id, (state, _) in found.items()}


def _cut_short(round, agent):
    """Whether the schedule has ended on a stage with a pair that the agent could have answered."""
    if not round.progress()["schedule_finished"]:
        return False
    with round.server.app.state.runtime.db.read() as connection:
        own = connection.scalar(select(rounds.c.id).filter_by(public_id=round.id))
        last = pairs_by_stage(connection, load_round(connection, own))[-1]
    offered = {project["key"] for project in ok(agent.get("/projects"))["items"]}
    given = ok(agent.get("/judgments"))["items"]
    answered = [{each["left"]["key"], each["right"]["key"]} for each in given]
    named = ({keys(6)[position] for position in pair} for pair in last)
    return any(pair <= offered and pair not in answered for pair in named)
