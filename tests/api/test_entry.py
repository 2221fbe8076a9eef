from tests.client import Agent, Caller, Round, ok, refused
from tests.recounts import assert_recounts


def redeem(server, code):
    return Caller(server, None).post("/codes/redeem", {"code": code})


def test_a_code_resumes_the_same_queue_however_it_is_typed(server):
    (agent,) = Round(server, agents=0).invite(count=1, codes=True)
    agent.answer_queue(limit=2)
    typed = agent.code.lower().replace("-", " ").replace("0", "o").replace("1", "l")
    assert Agent(server, ok(redeem(server, typed))).queue() == agent.queue()
    refused(Caller(server, agent.code).get("/me/queue"), 401)


def test_reissuing_keeps_the_answers_and_ends_every_old_way_in(server):
    round = Round(server, agents=0)
    (lost,) = round.invite(names=["Treasurer"], codes=True)
    other_device = Agent(server, ok(redeem(server, lost.code)))
    lost.answer_queue(limit=2)
    found = Agent(server, ok(round.post(f"/agents/{lost.id}/reissue", {"code": True})))
    for response in (lost.get("/queue"), other_device.get("/queue"), redeem(server, lost.code)):
        refused(response, 401)
    assert found.queue()["answered"] == 2
    assert ok(redeem(server, found.code))["id"] == lost.id


def test_the_open_link_makes_agents_until_it_is_removed(server):
    round = Round(server, agents=0)
    visitor = Caller(server, ok(round.post("/open-link"), 201)["token"])
    round.finish(agents=[Agent(server, ok(visitor.post("/join"), 201)) for _ in range(2)])
    ok(round.request("DELETE", "/open-link"), 204)
    refused(visitor.post("/join"), 401)
    listed = [(a["origin"], a["responses"]) for a in ok(round.get("/agents"))["items"]]
    assert listed == [("open_link", 6)] * 2
    assert round.close()["agents"] == 2
    assert_recounts(round)
    refused(Round(server, method="quicksort").post("/open-link"), 409, "staged_method")
