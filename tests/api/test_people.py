"""One agent for each address."""

from concurrent.futures import ThreadPoolExecutor

from tests.client import Round, ok, refused


def upload(round, text, **params):
    return ok(round.post("/agents/import", content=text, params=params), 201)


def listed(round):
    return ok(round.get("/agents"))["items"]


def test_an_address_has_one_agent_however_it_arrives(server):
    round = Round(server, agents=0)
    round.invite(names=["old@example.org"])
    first = "name,email\nAnn,ann@example.org\nAnn again,ANN@example.org\n,bo@example.org"
    assert upload(round, first)["names"] == ["Ann", "bo@example.org"]
    second = "name,email\nCy,cy@example.org\nBo,Bo@Example.org\nOld,old@example.org"
    for dry_run in (True, False):
        report = upload(round, second, dry_run=dry_run)
        assert (report["imported"], report["names"]) == (1, ["Cy"])
        assert all(row in " ".join(report["notes"]) for row in ("row 3", "row 4"))
    assert upload(round, second)["items"] == []
    people = [{"email": email} for email in ("di@example.org", "DI@example.org", "cy@example.org")]
    added = ok(round.post("/agents", {"people": people}), 201)
    assert [item["name"] for item in added["items"]] == ["di@example.org"]
    assert "people[1] is also in people[0]" in added["notes"][0]
    assert len(listed(round)) == 5


def test_racing_uploads_make_each_agent_once(server):
    round = Round(server, agents=0)
    people = [{"email": f"v{n}@example.org"} for n in range(200)]
    with ThreadPoolExecutor(5) as pool:
        file = pool.submit(upload, round, "email\n" + "\n".join(p["email"] for p in people))
        answers = pool.map(lambda _: ok(round.post("/agents", {"people": people}), 201), range(4))
        assert sum(len(answer["items"]) for answer in (*answers, file.result())) == 200
    assert len(listed(round)) == 200


def test_a_repeated_name_is_noted_unless_addresses_tell_them_apart(sqlite_server):
    round = Round(sqlite_server, agents=0)
    assert len(ok(round.post("/agents", {"names": ["Ann", "ann"]}), 201)["notes"]) == 1
    assert "'Ann' in row 3" in " ".join(upload(round, "name\nBo\nAnn")["notes"])
    twins = [{"name": "Cy", "email": f"{n}@example.org"} for n in "ab"]
    assert ok(round.post("/agents", {"people": twins}), 201)["notes"] == []
    assert len(listed(round)) == 6


def test_people_are_listed_with_their_address_until_names_are_erased(server):
    round = Round(server, [{"key": k, "title": k, "category": "Parks"} for k in "abc"], 0)
    refused(round.post("/agents", {"people": [{"email": "ann"}]}), 422, field="people[0].email")
    refused(round.post("/agents", {"people": [{}], "count": 1}), 422, "count_or_names")
    ann = {"name": "Ann", "email": "ann@example.org", "expertise": ["parks", "PARKS"]}
    round.invite(people=[ann, {}])
    assert [(a["email"], a["expertise"]) for a in listed(round)] == [
        ("ann@example.org", ["Parks"]),
        (None, []),
    ]
    round.close()
    assert ok(round.post("/erase-names")) == {"names": 1}
    assert "example.org" not in round.get("/agents").text + round.get("/log").text
