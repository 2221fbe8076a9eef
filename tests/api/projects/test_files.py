import csv
import io
import json

import openpyxl
import pytest

from pairfund.formats.pabulib import read_pabulib
from tests.client import Round, ok, refused, strengths, warning_codes
from tests.recounts import assert_recounts

PROJECT_FILE = "Our list\n\nID;Title;Cost\na;Żłobek;1.200,50 €\nb;=SUM(A1);300 €\n"


def upload(round, what, text, encoding="utf-8", **params):
    return round.post(f"/{what}/import", content=text.encode(encoding), params=params)


def listed(round, what="projects"):
    return ok(round.get(f"/{what}"))["items"]


def test_projects_import_after_a_dry_run(server):
    round = Round(server, 0, open=False)
    dry = ok(upload(round, "projects", PROJECT_FILE, "utf-16", dry_run=True), 201)
    assert listed(round) == []
    assert (
        ok(upload(round, "projects", PROJECT_FILE), 201)["items"] == dry["items"] == listed(round)
    )
    assert [(p["title"], p["cost"]) for p in dry["items"]] == [
        ("Żłobek", "1200.50"),
        ("=SUM(A1)", "300.00"),
    ]


def test_an_import_is_all_or_nothing(server):
    round = Round(server, [{"key": "b", "title": "Here already"}], open=False)
    refused(upload(round, "projects", PROJECT_FILE), 409, "duplicate_key")
    problem = refused(upload(round, "projects", "id,title,cost\nx,X,1\ny,Y,plenty\n"), 422)
    assert "ow 3" in problem["detail"]
    assert "cost" in problem["detail"]
    assert len(listed(round)) == 1


def test_options_resolve_an_ambiguous_file(server):
    round, text = Round(server, 0, open=False, currency="KWD"), "id\tWhat\tPLN\nx\tX\t1.200\n"
    columns = ["title=What", "cost=PLN"]
    refused(upload(round, "projects", text, column=columns), 422)
    refused(upload(round, "projects", text, column="title"), 422, field="column")
    (project,) = ok(upload(round, "projects", text, column=columns, locale="de"), 201)["items"]
    assert project["cost"] == "1200.000"


def test_agents_import_with_links_and_codes(server):
    round, text = Round(server, agents=0), "Name\nChair\nTreasurer\n"
    assert ok(upload(round, "agents", text, dry_run=True), 201)["names"] == ["Chair", "Treasurer"]
    assert listed(round, "agents") == []
    items = ok(upload(round, "agents", text, codes=True), 201)["items"]
    assert [(i["name"], len(i["code"])) for i in items] == [("Chair", 14), ("Treasurer", 14)]


def test_exported_judgments_import_to_the_same_strengths(server):
    source = Round(server)
    source.finish([lambda *_: None, lambda a, b: 0.8 if a > b else 0.3, lambda *_: 0.4])
    expected = strengths(source.close())
    for kind in ("csv", "xlsx"):
        copy, data = Round(server, agents=0), source.get(f"/export/judgments.{kind}").content
        ok(copy.post("/judgments/import?dry_run=true", content=data), 201)
        assert copy.progress()["responses"] == 0
        assert ok(copy.post("/judgments/import", content=data), 201)["imported"] == 18
        refused(copy.post("/judgments/import", content=data), 422, "repeated_judgment")
        assert strengths(copy.close()) == pytest.approx(expected, abs=1e-9)
        assert_recounts(copy)


@pytest.mark.parametrize(("repeats", "chance", "count"), [("last", 0.75, 1), ("separate", 0.5, 2)])
def test_repeated_answers_need_a_choice(server, repeats, chance, count):
    round = Round(server)
    text = "agent,left,right,probability\nx,p000,p001,0.25\nx,p001,p000,0.25\n"
    assert "row 2" in refused(upload(round, "judgments", text), 422)["detail"]
    refused(upload(round, "judgments", text + "y,p000,zz,1\n", repeats=repeats), 422)
    assert round.progress()["responses"] == 0
    ok(upload(round, "judgments", text, repeats=repeats), 201)
    matrix = ok(round.get("/matrix"))
    assert (matrix["probabilities"][0][1], matrix["counts"][0][1]) == (chance, count)


def test_a_panelists_paper_ballot_finishes_a_stage(server):
    round = Round(server, agents=1, method="quicksort")
    round.invite(names=["Chair"])
    rows = [f"Chair,{a},{b},{p}" for a, b, p in round.agents[0].answer_queue()]
    text = "\n".join(["agent,left,right,probability", *rows])
    ok(upload(round, "judgments", text), 201)
    assert round.progress()["stage"]["number"] == 2
    refused(upload(round, "judgments", text, repeats="last"), 409, "pair_not_scheduled")
    round.close()
    assert_recounts(round)


def test_a_file_of_winners_shows_no_bias_to_the_left(server):
    round = Round(server, projects=3, agents=0, select=1)
    text = "winner,loser,count\np000,p001,60\np001,p002,60\np002,p000,20\n"
    assert ok(upload(round, "judgments", text), 201)["imported"] == 140
    portfolio = round.close()
    assert portfolio["selected"] == ["p000"]
    assert "side_bias" not in warning_codes(portfolio)


def test_exports_agree_and_keep_text_as_text(server):
    round = Round(server, 0, 0, open=False, budget=1000, currency="EUR")
    ok(upload(round, "projects", PROJECT_FILE), 201)
    ok(round.post("/open"))
    round.finish(agents=round.invite(names=["Treasurer"]))
    round.close()
    files = {kind: round.get(f"/export/results.{kind}").content for kind in ("csv", "xlsx", "json")}
    best = json.loads(files["json"])[0]
    assert (best["title"], best["selected"], best["cost"]) == ("=SUM(A1)", True, "300.00")
    assert next(csv.DictReader(io.StringIO(files["csv"].decode())))["title"] == "'=SUM(A1)"
    cell = openpyxl.load_workbook(io.BytesIO(files["xlsx"])).active["C2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")
    election = read_pabulib(round.get("/export/election.pb?unit=Testville").content)
    assert (election.meta["unit"], len(election.ballots)) == ("Testville", 1)
    for path in ("/export/judgments.csv", "/export/election.pb", "/bundle"):
        assert b"Treasurer" not in round.get(path).content


def test_every_real_election_imports(server, real_data):
    files = sorted((real_data / "pabulib").glob("*.pb"))
    assert files
    for file in files:
        meta = read_pabulib(file.read_bytes()).meta
        round = Round(server, 0, 1, open=False, budget=meta["budget"])
        ok(round.post("/projects/import", content=file.read_bytes()), 201)
        assert ok(round.post("/open"))["progress"]["projects"] == int(meta["num_projects"])


def test_a_role_mapped_twice_is_refused(sqlite_server):
    round = Round(sqlite_server, 0, 0, open=False)
    twice = {"column": ["title=a", "title=b"]}
    refused(
        round.post("/projects/import", content=b"a,b\nx,y\n", params=twice), 422, field="column"
    )
