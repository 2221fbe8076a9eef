from tests.client import Caller, Round, ok, refused
from tests.pictures import plain
from tests.servers import ADMIN_TOKEN

SETTINGS = {
    **{"budget": "9.250", "currency": "KWD", "category_caps": {"Parks": "5"}, "sealed": False},
    **{"selection": "equal_shares", "favourites": 2, "listed": True, "introduction": "Hello"},
    **{"exclusive_groups": [["a", "b", "c"], ["c", "d"]], "closes_at": "2090-01-01T00:00:00Z"},
}
PROJECTS = [
    {"key": key, "title": key.upper(), "cost": "1.125", "category": "Parks", "address": "Mill Lane"}
    | {"translations": {"de": {"title": f"Projekt {key}"}}}
    for key in "abcd"
]


def copied(round, body=None):
    created = ok(Caller(round.server, ADMIN_TOKEN).post(f"/rounds/{round.id}/copy", body), 201)
    return created, Round.resumed(round.server, created["id"], created["organizer_token"])


def test_a_copy_has_the_rules_and_projects_and_nothing_of_the_vote(server):
    round = Round(server, PROJECTS, 2, **SETTINGS)
    ok(round.request("PUT", "/projects/a/image", content=plain("teal", (41, 29))))
    round.finish()
    ok(round.withdraw("c"))
    round.close()
    before = ok(round.get())

    created, copy = copied(round, {"title": "Next year"})
    differing = {name for name in before if created[name] != before[name]}
    assert differing == {
        *("id", "title", "state", "seed", "digest", "progress", "exclusive_groups"),
        *("created_at", "opened_at", "closes_at", "closed_at"),
    }
    assert (created["state"], created["exclusive_groups"]) == ("draft", [["a", "b"]])
    assert (created["progress"]["agents"], created["progress"]["responses"]) == (0, 0)
    projects = ok(copy.get("/projects"))["items"]
    assert projects == [p for p in ok(round.get("/projects"))["items"] if p["key"] != "c"]
    assert [(e["action"], e["detail"]) for e in ok(copy.get("/log"))["items"]] == [
        ("copy", round.id)
    ]
    refused(Round.resumed(server, copy.id, round.token).get(), 403)
    assert ok(round.get()) == before

    ok(round.request("DELETE", "/projects/a/image"), 204)
    assert server.http.get(projects[0]["image"]["medium"]).status_code == 200
    ok(copy.post("/open"))


def test_only_the_admin_copies_and_may_leave_the_projects_behind(sqlite_server):
    round = Round(sqlite_server, PROJECTS, 0, open=False, **SETTINGS)
    refused(round.post("/copy"), 403)
    created, _ = copied(round, {"projects": False})
    assert (created["title"], created["progress"]["projects"]) == ("Test round", 0)
    assert (created["exclusive_groups"], created["budget"]) == ([], "9.250")
