"""One person, one ballot: repeated files, online and paper, voided batches, and seats."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.client import Round, higher_is_better, keys, ok, refused, strengths
from tests.recounts import assert_recounts

ANONYMOUS = "winner,loser\np001,p002\np003,p002\n"


def send(round, content, **options):
    return round.post("/judgments/import", content=content, params=options)


def paper(name, pairs, probability=0.8):
    rows = [f"{name},{left},{right},{probability}" for left, right in pairs]
    return "\n".join(["agent,left,right,probability", *rows])


def void(round, batch):
    return round.post(f"/batches/{batch}/void", {"reason": "Keyed wrongly."})


def due(agent):
    return [(c["left"]["key"], c["right"]["key"]) for c in agent.queue()["comparisons"]]


def others(pairs, count):
    taken = set(map(frozenset, pairs))
    return [(a, b) for a in keys(8) for b in keys(8) if a < b and {a, b} not in taken][:count]


def ballot(agent):
    items = ok(agent.get("/judgments"))["items"]
    return {(j["left"]["key"], j["right"]["key"]): j["probability"] for j in items}


def with_ann(server, **settings):
    round = Round(server, 8, 0, **settings)
    return round, round.invite(names=["Ann"])[0]


def test_a_file_counts_once_however_it_is_saved_or_sent(server):
    round = Round(server)
    with ThreadPoolExecutor(4) as pool:
        sent = list(pool.map(lambda _: send(round, ANONYMOUS), range(4)))
    assert sorted(each.status_code for each in sent) == [201, 409, 409, 409]
    (batch,) = ok(round.get("/batches"))["items"]
    resaved = "loser;winner\r\np002;p003\r\np002;p001".encode("utf-16")
    assert (
        f"batch {batch['id']}" in refused(send(round, resaved), 409, "already_imported")["detail"]
    )
    assert ok(send(round, resaved, dry_run=True), 201)["same_as_batch"] == batch["id"]
    assert round.progress()["responses"] == 2
    ok(send(round, ANONYMOUS, another_batch="Box 2"), 201)
    refused(send(round, ANONYMOUS, another_batch="Box 2"), 409, "already_imported")
    assert round.progress()["responses"] == 4
    refused(void(Round(server), batch["id"]), 404, "batch_not_found")


def test_a_repeated_file_is_not_counted_as_separate_agents(sqlite_server):
    round, text = Round(sqlite_server), paper("Ballot 1", [("p000", "p001")])
    ok(send(round, text), 201)
    assert "already imported" in refused(send(round, text), 422, "repeated_judgment")["detail"]
    refused(send(round, text, repeats="separate"), 409, "already_imported")


def test_an_online_ballot_counts_before_a_later_paper_one(server):
    round, ann = with_ann(server, questions_per_agent=4)
    online = [row[:2] for row in ann.answer_queue()]
    before, text = ballot(ann), paper("Ann", others(online, 4))
    preview = ok(send(round, text, dry_run=True), 201)
    assert (preview["voted_online"], preview["imported"]) == (["Ann"], 0)
    ok(send(round, text), 201)
    overlapping = paper("Ann", [online[0], *others(online, 3)])
    assert "online too: 'Ann'" in refused(send(round, overlapping), 422)["detail"]
    assert ok(send(round, overlapping, repeats="first"), 201)["imported"] == 0
    assert ballot(ann) == before
    assert round.close()["answers"] == 4


def test_a_paper_ballot_ends_the_online_one_until_it_is_voided(server):
    round, ann = with_ann(server, questions_per_agent=4)
    on_screen, pairs = ann.queue()["comparisons"], due(ann)
    batch = ok(send(round, paper("Ann", others(pairs, 2))), 201)["batch"]
    assert ann.queue()["status"] == "done"
    refused(ann.answer(on_screen[0], 0.9), 409, "voted_on_paper")
    changed = {"id": ok(ann.get("/judgments"))["items"][0]["comparison"]}
    ok(ann.answer(changed, 0.1))
    ok(void(round, batch))
    assert (ballot(ann), due(ann), round.progress()["responses"]) == ({}, pairs, 0)
    refused(ann.answer(changed, 0.1), 404)
    ann.answer_queue()
    assert round.close()["answers"] == 4
    assert_recounts(round)


def test_voiding_gives_the_result_of_the_round_without_the_batch(server):
    results = []
    for imported in (False, True):
        round, ann = with_ann(server, questions_per_agent=4)
        online = [row[:2] for row in ann.answer_queue()]
        if imported:
            text = paper("Ann", [online[0], *others(online, 2)]) + "\nBallot 9,p000,p007,1"
            batch = ok(send(round, text, repeats="last"), 201)["batch"]
            assert len(ballot(ann)) == 3
            assert round.portfolio()["answers"] == round.progress()["responses"] == 4
            assert ok(void(round, batch)) == ok(void(round, batch))
            assert not ok(ann.get())["on_paper"]
        results.append((ballot(ann), round.progress(), round.close() | {"digest": None}))
        assert_recounts(round)
    assert results[0] == results[1]
    refused(void(round, batch), 409, "round_closed")


def test_a_correction_changes_one_answer_and_keeps_the_rest(sqlite_server):
    round, ann = with_ann(sqlite_server, questions_per_agent=4)
    pair = ann.answer_queue(limit=3)[0][:2]
    before = ballot(ann)
    ok(send(round, paper("Ann", [pair], 0.5), repeats="last"), 201)
    assert (ballot(ann), len(due(ann))) == (before | {pair: 0.5}, 1)


def test_a_paper_ballot_in_two_batches_gives_way_only_when_both_are_voided(server):
    round, ann = with_ann(server, questions_per_agent=4)
    first, second = others([row[:2] for row in ann.answer_queue()], 2)
    online = ballot(ann)
    one = ok(send(round, paper("Ann", [first]), repeats="last"), 201)["batch"]
    two = ok(send(round, paper("Ann", [second])), 201)["batch"]
    ok(void(round, one))
    assert ballot(ann) == {second: 0.8}
    ok(void(round, two))
    assert ballot(ann) == online


def test_the_corrected_file_may_use_the_same_names(server):
    round = Round(server, agents=0)
    ok(void(round, ok(send(round, paper("Ballot 1", [("p000", "p001")])), 201)["batch"]))
    assert round.progress()["agents"] == 0
    ok(send(round, paper("Ballot 1", [("p001", "p000")])), 201)
    result = round.close()
    assert (result["agents"], result["answers"]) == (1, 1)
    assert strengths(result)["p001"] > strengths(result)["p000"]


@pytest.mark.parametrize("method", ["quicksort", "adaptive", "two_phase_bradley_terry"])
def test_stages_planned_with_a_voided_batch_still_recount(server, method):
    round, ann = with_ann(server, method=method)
    (bo,) = round.invite(names=["Bo"])
    pairs = due(ann)
    ann.answer_queue(limit=1)
    online = ballot(ann)
    bo.answer_queue(lambda *_: 0.5)
    wrong = [f"Ann,{a},{b},{1 - higher_is_better(a, b)}" for a, b in pairs]
    text = "\n".join(["agent,left,right,probability", *wrong])
    batch = ok(send(round, text, repeats="last"), 201)["batch"]
    assert round.progress()["stages_finished"] == 1
    ok(void(round, batch))
    assert ballot(ann) == online
    ok(send(round, paper("Ann", pairs[1:])), 201)
    round.finish(agents=[ann, bo])
    round.close()
    assert len(json.loads(round.get("/bundle").content)["voided_judgments"]) == len(pairs)
    assert_recounts(round)


def test_a_voided_answer_is_asked_again_when_a_later_stage_needs_it(server):
    round, ann = with_ann(server, method="adaptive")
    batch = ok(send(round, paper("Ann", others(due(ann), 28))), 201)["batch"]
    ok(void(round, batch))
    round.finish(agents=[ann])
    assert round.progress()["stages_finished"] > 1
    round.close()
    assert_recounts(round)


def test_neither_seats_nor_sides_follow_from_the_file_and_the_seed(sqlite_server):
    names, drawn = [f"Voter {number}" for number in range(60)], []
    for _ in range(2):
        round = Round(sqlite_server, agents=0)
        round.invite(names=names[:30])
        ok(send(round, "agent,winner,loser\n" + "".join(f"{n},p000,p001\n" for n in names)), 201)
        seats = [agent["seat"] for agent in ok(round.get("/agents"))["items"]]
        round.close()
        left = {
            j["agent"]: j["left"] for j in json.loads(round.get("/bundle").content)["judgments"]
        }
        drawn.append((seats[:30], seats[30:], [left[seat] for seat in seats]))
    assert all(one != other for one, other in zip(*drawn, strict=True))


def test_a_declared_conflict_takes_no_seat(server):
    round = Round(server, open=False)
    for agent in round.agents:
        conflict = {"key": "p000", "reason": "Lives there."}
        assert ok(round.post(f"/agents/{agent.id}/conflicts", conflict))["seat"] is None
    ok(round.post("/open"))
    round.finish(agents=round.agents[:0:-1])
    round.close()
    assert json.loads(round.get("/bundle").content)["conflicts"] == [
        {"agent": seat, "project": "p000", "revision": 1} for seat in (0, 1)
    ]
    assert_recounts(round)


def test_a_name_that_nearly_matches_an_agent_is_noted(sqlite_server):
    round = Round(sqlite_server, agents=0)
    round.invite(people=[{"name": "Ann Lee", "email": "ann@example.org"}, {"name": "ann lee"}])

    def notes(name):
        return " ".join(ok(send(round, paper(name, [keys(2)]), dry_run=True), 201)["notes"])

    assert "'ANN  LEE' like 'ann lee'" in notes("ANN  LEE")
    assert "'Ann@example.org' like 'Ann Lee'" in notes("Ann@example.org")
    assert "like" not in notes("Ann Lee") + notes("Ann Leeds")
