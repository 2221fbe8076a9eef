import pairfund
from tests.client import ok, refused
from tests.panels.proposals import declare, own_keys, panel
from tests.web.visitor import Visitor


def lists(round):
    return {own["agent"]: own["projects"] for own in ok(round.get("/reading-lists"))["agents"]}


def choose(round, agent, key, method="PUT"):
    return round.request(method, f"/reading-lists/{agent.id}/{key}")


def test_opening_keeps_what_was_dealt_and_chosen_and_the_round_recounts(server):
    round = panel(server, 8, 4, projects_per_agent=4, open=False)
    ann, ben, *_ = round.agents
    ok(choose(round, ann, "p000"))
    ok(round.post("/reading-lists/deal"))
    dealt = lists(round)
    assert "p000" in dealt[ann.id]
    assert [len(keys) for keys in dealt.values()] == [4] * 4
    off, extra = dealt[ben.id][0], min({f"p00{n}" for n in range(8)} - {*dealt[ann.id]})
    ok(choose(round, ben, off, "DELETE"))
    ok(choose(round, ann, extra))
    changed = lists(round)
    assert (len(changed[ann.id]), len(changed[ben.id])) == (5, 3)
    ok(round.post("/open"))
    for agent in round.agents:
        assert {*changed[agent.id]} <= {*own_keys(agent)}
        assert len(own_keys(agent)) >= 4
    readers = {p["key"]: p["readers"] for p in ok(round.get("/reading-lists"))["projects"]}
    assert min(map(len, readers.values())) == 2
    refused(choose(round, ann, off), 409, "round_open")
    for agent in round.agents:
        if agent is not ben:
            declare(round, agent, off)
    assert off not in own_keys(ben)
    round.finish()
    digest = round.close() and ok(round.get())["digest"]
    pairfund.verify(round.get("/bundle").content, digest)


def test_a_deal_lapses_when_a_project_is_added_and_choices_do_not(sqlite_server):
    round = panel(sqlite_server, 5, 3, projects_per_agent=3, open=False)
    ann, ben, removed = round.agents
    ok(round.post("/reading-lists/deal"))
    ok(choose(round, ann, "p000"))
    ok(round.post("/projects", [{"key": "new", "title": "New"}]), 201)
    assert ok(round.get("/reading-lists"))["outdated"]
    assert lists(round) == {ann.id: ["p000"], ben.id: [], removed.id: []}
    ok(round.request("DELETE", f"/agents/{removed.id}"), 204)
    ok(round.request("DELETE", "/projects/p001"), 204)
    ok(round.post("/open"))
    assert "p000" in own_keys(ann)
    assert "new" in own_keys(ann) + own_keys(ben)


def test_choices_that_could_not_hold_are_refused(sqlite_server):
    round = panel(sqlite_server, 4, 2, projects_per_agent=3, open=False)
    ann, ben = round.agents
    ok(choose(round, ann, "p000", "DELETE"))
    refused(choose(round, ann, "p001", "DELETE"), 409, "reading_list_too_short")
    ok(round.patch("", {"sealed": True}))
    refused(choose(round, ann, "p001"), 409, "sealed")
    refused(round.post("/open"), 409, "sealed")
    ok(round.patch("", {"sealed": False}))
    declare(round, ben, "p000")
    refused(choose(round, ben, "p000"), 409, "conflict_of_interest")
    ok(round.withdraw("p003"))
    refused(round.post("/open"), 409, "reading_list_too_short")
    ok(round.request("DELETE", "/reading-lists"), 204)
    ok(round.post("/open"))


def test_the_officer_does_it_on_the_pages(sqlite_server):
    round = panel(sqlite_server, 6, 2, projects_per_agent=4, open=False)
    page = Visitor(sqlite_server, round.link).page.follow("Voters").follow("Reading lists")
    page = page.press("Deal the lists now").follow("Put a project on this list")
    before = lists(round)[round.agents[0].id]
    other = min({f"p00{n}" for n in range(6)} - {*before})
    assert "hoose a project." in page.press("Put it on").text
    page = page.press("Put it on", key=other).press(before[0])
    assert "off the list" in page.text
    assert lists(round)[round.agents[0].id] == sorted([*before[1:], other])
    page.follow("All reading lists").follow("Clear the lists").press("Clear the lists")
    assert lists(round)[round.agents[0].id] == []
