"""Erased names are gone from the API and from the disk."""

from tests.client import Round, ok, refused
from tests.recounts import assert_recounts
from tests.servers import bytes_on_disk


def test_erasing_names_leaves_the_result_and_no_name(server):
    name, address = "Wilhelmina Quackenbush", "quackenbush@example.org"
    round = Round(server, agents=0)
    round.agents = round.invite(names=[f"{name} {number}" for number in range(3)], codes=True)
    round.finish()
    ok(round.put(f"/agents/{round.agents[1].id}/email", {"email": address}))
    file = {"content": b"winner,loser\np000,p001\n", "params": {"another_batch": f"From {name}"}}
    ok(round.post("/judgments/import", **file), 201)
    ok(round.void(round.agents[0], f"{name} has moved away."))
    refused(round.post("/erase-names"), 409, "round_not_closed")
    portfolio, bundle = round.close(), round.get("/bundle").content

    def stored():
        return bytes_on_disk(server.folder)

    on_sqlite = server.database_url.startswith("sqlite")
    assert not on_sqlite or name.encode() in stored()
    assert ok(round.post("/erase-names")) == {"names": 3}
    shown = "".join(round.get(path).text for path in ("/agents", "/log", "/batches"))
    assert (name in shown, address in shown) == (False, False)
    for secret in (name, address, round.token, round.agents[1].token, round.agents[1].code):
        assert secret.encode() not in stored()
    assert (round.portfolio(), round.get("/bundle").content) == (portfolio, bundle)
    assert_recounts(round)
