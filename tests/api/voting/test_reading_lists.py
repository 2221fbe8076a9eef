import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from pairfund import limits
from pairfund.count.bundle_writer import digest_of
from pairfund.count.recount import recount
from pairfund.errors import InvalidInput
from tests.client import Caller, Round, keys, ok, refused, warning_codes
from tests.recounts import assert_recounts

FIELDS = ["Parks", "Roads", "Arts"]


def delegated(server, agents=6, **settings):
    """18 projects, 6 to each agent. An agent's field is that of their place in the list."""
    projects = [{"key": k, "title": k, "category": FIELDS[i % 3]} for i, k in enumerate(keys(18))]
    settings |= {"method": "personal_adaptive", "projects_per_agent": 6, "select": 6}
    round = Round(server, projects, agents=0, open=False, **settings)
    people = [{"expertise": [FIELDS[i % 3].upper()]} for i in range(agents)]
    round.agents = round.invite(people=people)
    return round


def own_list(agent):
    return [project["key"] for project in ok(agent.get("/projects"))["items"]]


def lists(round):
    return {row["agent"]: row["projects"] for row in ok(round.get("/reading-lists"))["agents"]}


def readers(round):
    return {row["key"]: row["readers"] for row in ok(round.get("/reading-lists"))["projects"]}


def test_lists_are_even_linked_expert_and_recounted(server):
    round = delegated(server)
    ok(round.post(f"/agents/{round.agents[0].id}/conflicts", {"key": "p000", "reason": "Kin."}))
    assert ok(round.get("/reading-lists"))["shortest_linking_size"] == 4
    ok(round.post("/open"))
    dealt = {agent.id: own_list(agent) for agent in round.agents}
    assert dealt == lists(round)
    assert "p000" not in dealt[round.agents[0].id]
    assert {len(own) for own in readers(round).values()} == {2}
    expert = [int(k[1:]) % 3 == i % 3 for i, own in enumerate(dealt.values()) for k in own]
    # Members are dealt to in a secret order. The worst order gives 19, and chance 12.
    assert sum(expert) >= 19
    assert {agent["seat"] for agent in ok(round.get("/agents"))["items"]} == {None}
    assert round.progress()["questions_per_agent"] == round.agents[0].queue()["expected"] == 10

    other = min(set(keys(18)) - set(dealt[round.agents[1].id]))
    estimate = [{"key": other, "value": 1, "uncertainty": 1}]
    refused(round.agents[1].put("/estimates", estimate), 409, "not_on_reading_list")
    for agent, given in round.finish().items():
        assert {key for answer in given for key in answer[:2]} == set(dealt[agent])
    assert not warning_codes(round.close()) & {"unseen_projects", "disconnected_groups"}
    assert_recounts(round)

    bundle = round.get("/bundle").content
    for forge, fault in [
        (lambda rows: rows[0]["projects"].pop(), "shorter"),
        (lambda rows: rows[0].update(projects=rows[1]["projects"]), "not on that agent's"),
        (lambda rows: rows.pop(), "not on that agent's"),
        (lambda rows: rows.append(rows[0]), "two reading lists"),
    ]:
        forged = json.loads(bundle)
        forge(forged["reading_lists"])
        with pytest.raises(InvalidInput, match=fault):
            recount(json.dumps(forged | {"digest": digest_of(forged)}).encode())
    forged = json.loads(bundle)
    forged["settings"]["questions_per_agent"] = 9
    with pytest.raises(InvalidInput, match="more judgments than the round's limit of 9"):
        recount(json.dumps(forged | {"digest": digest_of(forged)}).encode())


def test_a_crowd_is_refused_by_every_way_in(sqlite_server):
    settings = {"method": "personal_adaptive", "projects_per_agent": 2}
    full = Round(sqlite_server, projects=4, agents=limits.READERS, **settings)
    stranger = Caller(sqlite_server, ok(full.post("/open-link"), 201)["token"])
    wide = limits.READING_CELLS // limits.READERS + 1
    draft = Round(sqlite_server, projects=wide, agents=limits.READERS, open=False, **settings)
    for response in full.post("/agents", {"count": 1}), stranger.post("/join"), draft.post("/open"):
        assert "'focused'" in refused(response, 409, "too_many_agents")["detail"]


def test_a_conflict_a_void_and_an_excuse_each_find_another_reader(server):
    round = delegated(server, agents=9)
    ok(round.post("/open"))
    conflicted, voided, excused, finished, *_ = round.agents
    round.finish(agents=[finished])
    before = lists(round)
    judged = {key for answer in excused.answer_queue(limit=1) for key in answer[:2]}

    ok(conflicted.post("/conflicts", {"key": before[conflicted.id][0]}))
    ok(round.void(voided))
    ok(round.post(f"/agents/{excused.id}/excuse"))
    after = lists(round)
    assert {len(own) for own in readers(round).values()} == {3}
    assert before[conflicted.id][0] not in own_list(conflicted)
    assert (set(after[excused.id]), after[finished.id]) == (judged, before[finished.id])
    ok(round.withdraw("p017"))
    assert lists(round) == {id: [k for k in own if k != "p017"] for id, own in after.items()}

    for agent, given in round.finish(agents=round.agents[4:]).items():
        assert {key for answer in given for key in answer[:2]} == set(after[agent]) - {"p017"}
    round.close()
    assert_recounts(round)


def test_those_who_have_finished_are_the_last_resort(sqlite_server):
    round = delegated(sqlite_server, agents=3)
    ok(round.post("/open"))
    round.finish()
    ok(round.void(round.agents.pop()))
    assert all(readers(round).values())
    assert {agent.queue()["status"] for agent in round.agents} == {"ready"}


def test_a_project_waits_for_a_reader_who_has_questions_left(sqlite_server):
    round = delegated(sqlite_server, agents=3, questions_per_agent=5)
    ok(round.post("/open"))
    round.finish()
    orphans = lists(round)[round.agents[0].id]
    ok(round.void(round.agents[0]))
    assert [key for key, own in readers(round).items() if not own] == orphans
    assert own_list(round.invite(count=1)[0]) == orphans


def test_late_agents_who_come_together_take_the_least_read_projects(server):
    round = delegated(server, agents=3)
    ok(round.post("/open"))
    before, late = lists(round), round.invite(count=3)
    with ThreadPoolExecutor(3) as threads:
        queues = list(threads.map(lambda agent: agent.queue(), late))
    assert {queue["status"] for queue in queues} == {"ready"}
    assert before.items() <= lists(round).items()
    assert Counter(map(len, readers(round).values())) == {2: 18}


def test_the_seed_does_not_tell_whose_list_is_whose(sqlite_server):
    def in_order_of_names():
        settings = {"method": "personal_adaptive", "projects_per_agent": 4}
        return list(lists(Round(sqlite_server, projects=20, agents=12, **settings)).values())

    assert in_order_of_names() != in_order_of_names()
    refused(Round(sqlite_server).get("/reading-lists"), 409, "no_reading_lists")
