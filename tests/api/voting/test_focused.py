import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import select

from app.db.tables import rounds
from app.services.ballots.record_loader import load_waves
from app.services.jobs import Job
from app.services.lifecycle import waves as wave_planning
from app.services.runtime import Runtime
from app.settings import Settings
from pairfund.count.bundle_writer import digest_of
from pairfund.count.recount import recount
from pairfund.errors import InvalidInput
from tests.client import Round, eventually, higher_is_better, ok
from tests.recounts import assert_recounts


def vote(agent):
    answers = [
        {
            "comparison": c["id"],
            "probability": higher_is_better(c["left"]["key"], c["right"]["key"]),
        }
        for c in agent.queue()["comparisons"]
    ]
    ok(agent.put("/judgments", answers))


@pytest.fixture
def worker(server):
    """Another worker on the same database."""
    with closing(Runtime(Settings(database_url=server.database_url))) as runtime:
        yield runtime


def stored(worker, round):
    with worker.db.read() as connection:
        row = connection.execute(select(rounds).filter_by(public_id=round.id)).one()
        return row.id, load_waves(connection, row)


def await_waves(worker, round, count):
    eventually(lambda: len(stored(worker, round)[1]) >= count)


def test_waves_lean_to_the_cut_and_every_queue_recounts(server, worker):
    round = Round(server, projects=16, agents=40, select=8, method="focused", questions_per_agent=8)
    early = round.agents[0].queue()
    sheet = b"left,right,probability\np000,p015,0.9\np001,p014,0.9\n"
    ok(round.post("/judgments/import", content=sheet), 201)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(vote, round.agents[1:15]))
        await_waves(worker, round, 1)
        assert round.agents[0].queue() == early
        (batch,) = ok(round.get("/batches"))["items"]
        ok(round.post(f"/batches/{batch['id']}/void", {"reason": "The wrong file."}))
        ok(round.withdraw("p003"))
        list(threads.map(vote, [round.agents[0], *round.agents[15:]]))
    await_waves(worker, round, 2)
    round.close()
    assert_recounts(round)

    bundle = round.get("/bundle").content
    last = json.loads(bundle)["waves"][-1]["exposures"]
    assert max(last[7:9]) > max(last[0], last[15])
    for forge, fault in [
        (lambda waves: waves.clear(), "not in that agent's queue"),
        (lambda waves: waves[0]["exposures"].__setitem__(0, 1), "least exposure"),
        (lambda waves: waves[0]["exposures"].pop(), "least exposure"),
        (lambda waves: waves[0].update(first_seat=1), "before it was due"),
        (lambda waves: waves.reverse(), "before it was due"),
    ]:
        forged = json.loads(bundle)
        forge(forged["waves"])
        with pytest.raises(InvalidInput, match=fault):
            recount(json.dumps(forged | {"digest": digest_of(forged)}).encode())


def test_nobody_waits_for_a_plan_and_the_first_one_stored_holds(server, worker, monkeypatch):
    round = Round(server, projects=8, agents=12, method="focused", questions_per_agent=4)
    # Imported ballots take seats but start no plan, which is also how a crash leaves a round.
    sheet = b"left,right,probability\n" + b"p000,p001,0.9\n" * 10
    ok(round.post("/judgments/import", content=sheet), 201)
    plan = wave_planning.plan_exposures

    def slowly(record):
        # The server shares the patch, and its own plan must be quick.
        monkeypatch.undo()
        vote(round.agents[0])
        await_waves(worker, round, 1)
        for agent in round.agents[1:5]:
            vote(agent)
        return plan(record)

    monkeypatch.setattr(wave_planning, "plan_exposures", slowly)
    job = Job(0, "wave", stored(worker, round)[0], details={}, attempts=1, lease="")
    wave_planning.plan_wave(worker, job)
    assert [wave.first_seat for wave in stored(worker, round)[1]] == [11]
    round.close()
    assert_recounts(round)
