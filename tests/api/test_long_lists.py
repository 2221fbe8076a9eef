"""A list of people that is stored in several portions."""

from concurrent.futures import ThreadPoolExecutor

from tests.client import Round, ok


def test_two_requests_with_one_long_list_make_one_agent_for_each_address(server):
    round = Round(server, agents=0)
    people = [{"email": f"voter{number}@example.org"} for number in range(2_100)]
    with ThreadPoolExecutor(2) as threads:
        sent = threads.map(
            lambda each: round.post("/agents", {"people": each}), [people, people[::-1]]
        )
        added = [ok(response, 201)["items"] for response in sent]
    assert sorted(i["email"] for items in added for i in items) == sorted(
        p["email"] for p in people
    )
    assert round.progress()["agents"] == len(people)
    logged = [e["detail"] for e in ok(round.get("/log"))["items"] if e["action"] == "add_agents"]
    assert sorted(logged) == sorted(str(len(items)) for items in added if items)
