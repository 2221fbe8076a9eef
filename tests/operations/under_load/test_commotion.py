"""Everything at once on two workers: nothing fails or stalls, and the result recounts."""

import os
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from pairfund.core.methods import METHODS
from tests.client import Round, keys
from tests.operations.crowds import frozen_answers, on, pair_of
from tests.recounts import assert_recounts

SEEDS = range(int(os.environ.get("PAIRFUND_TEST_COMMOTIONS", "1")))
KEYS = keys(7)


def accepted(response):
    """A deadlock would show as 503."""
    assert response.status_code in (200, 201, 403, 409), response.text
    return response.status_code < 300


def vote(agent, pair, chance):
    """Gives the last acknowledged answer to each comparison."""
    acknowledged, seen = {}, []
    for _ in range(6):
        voter = on(chance.choice(pair), agent)
        if accepted(queue := voter.get("/queue?limit=2")):
            due = queue.json()["comparisons"]
            seen += due
            for comparison in due + chance.sample(seen, min(len(seen), 1)):
                probability = chance.choice([0.01, 0.3, 0.5, 0.9])
                if accepted(voter.answer(comparison, probability)):
                    acknowledged[comparison["id"]] = (agent.id, *pair_of(comparison), probability)
        if chance.random() < 0.1:
            accepted(voter.post("/conflicts", {"key": chance.choice(KEYS)}))
        if chance.random() < 0.2:
            estimate = {"key": chance.choice(KEYS), "value": chance.random(), "uncertainty": 1}
            accepted(voter.put("/estimates", [estimate]))
    return acknowledged.values()


def organize(round, pair, chance):
    for _ in range(6):
        organizer = on(chance.choice(pair), round)
        key, agent = chance.choice(KEYS), chance.choice(round.agents).id
        path, body = chance.choice(
            [
                (f"/projects/{key}/withdraw", {"reason": "Unsafe."}),
                (f"/agents/{agent}/void", {"reason": "Not a resident."}),
                (f"/agents/{agent}/conflicts", {"key": key, "reason": "Owns the land."}),
                ("/advance", {}),
                ("/what-if", {"select": chance.randint(1, 7)}),
            ]
        )
        accepted(organizer.post(path, body))
        organizer.portfolio()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", METHODS)
def test_answers_revisions_and_interventions_together(pair, method, seed):
    chance = random.Random(f"{method} {seed}")
    quorum = chance.choice([None, 2])
    round = Round(pair[0], len(KEYS), agents=4, method=method, seed=seed, quorum=quorum)
    with ThreadPoolExecutor(5) as threads:
        voters = [
            threads.submit(vote, a, pair, random.Random(chance.random())) for a in round.agents
        ]
        threads.submit(organize, round, pair, chance).result()
        acknowledged = {answer for voter in voters for answer in voter.result()}

    if method != "mean":
        active = [agent for agent in round.agents if accepted(agent.get())]
        for agent, given in round.finish(agents=active).items():
            acknowledged |= {(agent, *answer) for answer in given}
        assert {agent.queue()["status"] for agent in active} <= {"done"}
    round.close()
    assert acknowledged <= set(frozen_answers(round))
    assert_recounts(round)
