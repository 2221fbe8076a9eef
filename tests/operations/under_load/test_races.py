"""Requests that meet, on two workers. A held table makes sure that they overlap."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import timedelta
from functools import partial

import psycopg
import pytest

from tests.client import Agent, Caller, Round, ok, refused
from tests.operations.crowds import frozen_answers, on, pair_of, seats_of, wait_for
from tests.recounts import assert_recounts

WAITING = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'
"""
# Further requests wait for one of a worker's connections, where PostgreSQL cannot see them.
MOST_SEEN = 16
SHARING_SECONDS = 3


def race(server, table, *waves):
    """Send each wave of calls while writes to `table` are held, let all go, and give the results.

    On PostgreSQL, a wave starts once those before it have ended or are stuck in a transaction.
    """
    sent = []
    with ThreadPoolExecutor(sum(map(len, waves))) as threads, ExitStack() as held:
        if path := server.database_url.partition("sqlite:///")[2]:
            held.enter_context(closing(sqlite3.connect(path))).execute("BEGIN IMMEDIATE")
            settle = partial(time.sleep, 0.1)
        else:
            holder = held.enter_context(psycopg.connect(server.database_url))
            holder.execute(f"LOCK TABLE {table} IN SHARE MODE")

            def arrived(since):
                holder.execute("SELECT pg_stat_clear_snapshot()")
                (stuck,) = holder.execute(WAITING).fetchone()
                seen = stuck + sum(call.done() for call in sent)
                # Answers that share a transaction are seen as one.
                shared = stuck and time.monotonic() > since + SHARING_SECONDS
                return seen >= min(len(sent), MOST_SEEN) or shared

            def settle():
                wait_for(partial(arrived, time.monotonic()))

        for wave in waves:
            sent += map(threads.submit, wave)
            settle()
    return [call.result() for call in sent]


def first_comparison(agent):
    return agent.queue()["comparisons"][0]


def test_one_answer_sent_forty_times_counts_once(pair):
    round = Round(pair[0], agents=1)
    (agent,) = round.agents
    comparison = first_comparison(agent)
    sends = [partial(on(server, agent).answer, comparison, 0.8) for server in pair * 20]
    assert {ok(response)["version"] for response in race(pair[0], "judgments", sends)} == {1}
    round.close()
    assert frozen_answers(round) == [(agent.id, *pair_of(comparison), 0.8)]


def test_of_answers_that_differ_the_last_version_counts(pair):
    round = Round(pair[0], agents=1)
    (agent,) = round.agents
    comparison = first_comparison(agent)
    sends = [partial(on(pair[n % 2], agent).answer, comparison, n / 10) for n in range(1, 9)]
    stored = {r["version"]: r["probability"] for r in map(ok, race(pair[0], "judgments", sends))}
    assert sorted(stored) == list(range(1, 9))
    round.close()
    assert frozen_answers(round) == [(agent.id, *pair_of(comparison), stored[8])]


@pytest.mark.parametrize("method", ["cyclic", "quicksort"])
def test_first_queue_requests_sent_twice_give_each_agent_one_queue_and_seat(pair, method):
    round = Round(pair[0], method=method)
    asks = [on(server, agent).queue for agent in round.agents for server in pair]
    queues = race(pair[0], "comparisons", asks)
    assert queues[::2] == queues[1::2] == [agent.queue() for agent in round.agents]
    assert all(queue["comparisons"] for queue in queues)
    assert sorted(seats_of(round).values()) == [0, 1, 2]


def test_the_last_answers_of_a_stage_together_open_one_next_stage(pair):
    round = Round(pair[0], method="quicksort", agents=4)
    for agent in round.agents:
        agent.answer_queue(limit=-1)
    last = [
        partial(on(server, agent).answer, first_comparison(agent), 0.5)
        for server, agent in zip(pair * 2, round.agents, strict=True)
    ]
    for response in race(pair[0], "judgments", last):
        ok(response)
    progress = round.progress()
    assert (progress["stages_finished"], progress["stage"]["number"]) == (1, 2)
    round.finish()
    round.close()
    assert_recounts(round)


def test_two_workers_that_plan_one_stage_store_it_once(pair):
    round = Round(pair[0], method="quicksort", agents=2)
    round.agents[0].answer_queue()
    advances = [partial(on(server, round).post, "/advance", {"stage": 1}) for server in pair * 2]
    for response in race(pair[0], "stages", advances):
        ok(response)
    progress = round.progress()
    assert (progress["stages_finished"], progress["stage"]["number"]) == (1, 2)


@pytest.mark.parametrize(
    ("action", "code"),
    [("close", "round_closed"), ("withdraw", "project_withdrawn"), ("advance", "stage_finished")],
)
def test_an_answer_lands_before_an_organizers_action_or_is_refused(pair, action, code):
    round = Round(pair[0], method="quicksort", agents=4)
    due = [first_comparison(agent) for agent in round.agents]
    (pivot,) = set.intersection(*(set(pair_of(c)) for c in round.agents[0].queue()["comparisons"]))
    answers = [partial(a.answer, c, 0.9) for a, c in zip(round.agents, due, strict=True)]
    organizer = on(pair[1], round)

    def act():
        ok(organizer.withdraw(pivot) if action == "withdraw" else organizer.post(f"/{action}"))
        return organizer.progress()["responses"]

    *before, counted, late = race(pair[0], "judgments", answers[:2], [act], answers[2:3])
    acknowledged = []
    responses = [*before, late, answers[3]()]
    for agent, comparison, response in zip(round.agents, due, responses, strict=True):
        if response.status_code == 200:
            acknowledged.append((agent.id, *pair_of(comparison), 0.9))
            ok(agent.answer(comparison, 0.9))
        else:
            refused(response, 409, code)
    assert counted == len(acknowledged) < 4
    round.close()
    assert frozen_answers(round) == acknowledged
    assert_recounts(round)


def test_an_answer_held_up_past_the_deadline_is_in_the_result_or_refused(pair, clock):
    round = Round(pair[0], agents=1)
    (agent,) = round.agents
    comparison = first_comparison(agent)
    deadline = clock.now() + timedelta(hours=1)
    ok(round.patch("", {"closes_at": deadline.isoformat()}))

    def read_afterwards():
        clock.advance_to(deadline)
        return on(pair[1], round).portfolio()

    answer = partial(agent.answer, comparison, 0.9)
    response, portfolio = race(pair[0], "judgments", [answer], [read_afterwards])
    assert response.status_code == 200 or refused(response, 409, "round_closed")
    assert portfolio["final"]
    assert portfolio["answers"] == (response.status_code == 200)


def test_closings_together_freeze_one_result(pair):
    round = Round(pair[0])
    round.finish()
    closings = race(pair[0], "documents", [on(server, round).close for server in pair])
    assert len({portfolio["digest"] for portfolio in closings}) == 1
    assert [entry["action"] for entry in ok(round.get("/log"))["items"]].count("close") == 1


def test_a_code_typed_while_it_is_reissued_leaves_no_token_alive(pair):
    round = Round(pair[0], agents=0)
    (agent,) = round.invite(count=1, codes=True)
    redeemed, reissued = race(
        pair[0],
        "credentials",
        [partial(Caller(pair[0], None).post, "/codes/redeem", {"code": agent.code})],
        [partial(on(pair[1], round).post, f"/agents/{agent.id}/reissue")],
    )
    ok(reissued)
    if redeemed.status_code == 200:
        redeemed = Agent(pair[0], ok(redeemed)).get()
    assert redeemed.status_code in (401, 429)


def test_answers_that_arrive_together_each_get_their_own_outcome(pair):
    round = Round(pair[0], agents=8)
    due = [first_comparison(agent) for agent in round.agents]
    good = [partial(a.answer, c, 0.9) for a, c in zip(round.agents[:6], due, strict=False)]
    spoilt = [{"comparison": c["id"], "probability": 0.9} for c in (due[7], due[6])]
    bad = [
        partial(round.agents[6].answer, due[0], 0.1),
        partial(round.agents[7].put, "/judgments", spoilt),
    ]
    *stored, anothers, ballot = race(pair[0], "judgments", good + bad)
    assert [ok(response)["comparison"] for response in stored] == [c["id"] for c in due[:6]]
    refused(anothers, 404, "comparison_not_found")
    assert refused(ballot, 404, "comparison_not_found")["field"] == "[1].comparison"
    round.close()
    expected = [(a.id, *pair_of(c), 0.9) for a, c in zip(round.agents[:6], due, strict=False)]
    assert frozen_answers(round) == expected
