import json
import secrets
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from typer.testing import CliRunner

import pairfund
from app.cli.main import cli
from pairfund import limits
from pairfund.count.bundle_writer import digest_of
from tests.awards.rounds import PROJECTS, awards, closed_round, decide, decline_and_draw, send
from tests.client import Caller, Round, ok, refused


def stranger(round):
    return Caller(round.server, None, f"/rounds/{round.id}")


def test_decisions_change_the_awards_and_never_the_count(server):
    round = closed_round(server)
    frozen = [round.get(path).content for path in ("/portfolio", "/bundle")]
    assert awards(round) == {
        "a": ("500.00", "count"),
        "b": ("300.00", "count"),
        "c": ("200.00", "count"),
    }
    decline_and_draw(round)
    refused(send(round, "award", key="c", amount="50"), 409, "over_budget")
    decide(round, "award", key="a", amount=449.5)
    decide(round, "award", key="c", amount="50")
    assert awards(round) == {
        "a": ("449.50", "decision"),
        "c": ("50.00", "decision"),
        "d": ("200.00", "lottery"),
        "e": ("200.00", "lottery"),
        "f": ("100.00", "reserve"),
    }
    now = ok(round.get("/awards"))
    assert (now["total"], now["left"]) == ("999.50", "0.50")
    assert [made["number"] for made in now["decisions"]] == [1, 2, 3, 4, 5]
    assert [round.get(path).content for path in ("/portfolio", "/bundle")] == frozen
    log = {entry["action"]: entry for entry in ok(round.get("/log"))["items"]}
    assert {"decline", "award", "lottery", "draw"} <= log.keys()
    assert log["decline"]["reason"] == "Study B has other funds."


def test_only_a_closed_round_takes_decisions(sqlite_server, clock):
    deadline = (clock.now() + timedelta(days=1)).isoformat()
    round = Round(sqlite_server, PROJECTS, open=False, closes_at=deadline)
    for _ in "draft", "open":
        refused(send(round, "decline", key="a"), 409, "round_not_closed")
        refused(round.get("/awards"), 409, "round_not_closed")
        round.post("/open")
    clock.advance(days=2)
    decide(round, "decline", key="a")


def test_no_decision_comes_before_the_paper_is_counted(sqlite_server, clock):
    deadline = (clock.now() + timedelta(days=1)).isoformat()
    round = Round(sqlite_server, PROJECTS, closes_at=deadline, wait_for_paper=True)
    clock.advance(days=2)
    refused(send(round, "decline", key="a"), 409, "awaiting_paper")
    round.close()
    decide(round, "decline", key="a")


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"kind": "decline", "key": "a", "reason": " "}, "reason"),
        ({"kind": "erase", "key": "a"}, "kind"),
        ({"kind": "decline"}, "key"),
        ({"kind": "decline", "key": "z"}, "key"),
        ({"kind": "award", "key": "a", "amount": "-1"}, "amount"),
        ({"kind": "lottery", "keys": ["c", "d"], "seed": "1"}, "seed"),
        ({"kind": "draw", "seed": 7}, "seed"),
        ({"kind": "draw", "seed": " "}, "seed"),
        ({"kind": "draw", "seed": "1\n2"}, "seed"),
    ],
)
def test_a_malformed_decision_is_refused(undecided, body, field):
    refused(undecided.post("/decisions", {"reason": "Agreed."} | body), 422, field=field)
    assert ok(undecided.get("/awards"))["decisions"] == []


def test_of_racing_draws_only_one_counts(server):
    round = closed_round(server)
    decide(round, "lottery", keys=["c", "d", "e"])
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda seed: send(round, "draw", seed=str(seed)), range(6)))
    assert sorted(answer.status_code for answer in answers) == [201, *[409] * 5]
    (won,) = [answer.json() for answer in answers if answer.status_code == 201]
    assert [made["seed"] for made in ok(round.get("/awards"))["decisions"]] == [None, won["seed"]]


def test_a_retry_gets_the_first_answer_and_a_stale_caller_is_refused(sqlite_server):
    round, key = closed_round(sqlite_server), {"Idempotency-Key": secrets.token_hex()}
    body = {"kind": "decline", "key": "b", "reason": "Agreed.", "after": 0}
    first = ok(round.post("/decisions", body, headers=key), 201)
    assert ok(round.post("/decisions", body, headers=key), 201) == first
    refused(send(round, "decline", key="a", after=0), 409, "decisions_changed")


def test_a_fixed_list_can_be_drawn_even_at_the_limit(sqlite_server, monkeypatch):
    monkeypatch.setattr(limits, "DECISIONS", 1)
    round = closed_round(sqlite_server)
    decide(round, "lottery", keys=["c", "d"])
    decide(round, "draw", seed="1")
    refused(send(round, "decline", key="a"), 409, "too_many_decisions")


def test_reasons_are_as_public_as_the_result_and_names_are_for_staff(sqlite_server):
    round = closed_round(sqlite_server, sealed=True)
    decline_and_draw(round)
    ok(round.post("/erase-names"))
    by = [made["by"] for made in ok(round.get("/awards"))["decisions"]]
    assert by == ["Ines Varga", "organizer", "organizer"]
    for path in "/awards", "/decisions":
        assert "Study B has other funds." in stranger(round).get(path).text
        assert "Ines" not in stranger(round).get(path).text
    assert round.get("/decisions").content == stranger(round).get("/decisions").content
    bundle, record = (stranger(round).get(path).content for path in ("/bundle", "/decisions"))
    assert len(pairfund.verify(bundle, decisions=record).awards.decisions) == 3
    ok(round.patch("", {"public": False}))
    for path in "/awards", "/decisions":
        refused(stranger(round).get(path), 401)


def test_the_record_verifies_against_its_bundle(decided, tmp_path):
    bundle, record = tmp_path / "bundle.json", tmp_path / "decisions.json"
    bundle.write_bytes(decided.get("/bundle").content)
    record.write_text(json.dumps(ok(decided.get("/decisions")), indent=2))
    published = ok(stranger(decided).get("/awards"))
    assert pairfund.verify(bundle, decisions=record).awards.model_dump(mode="json") == published
    assert pairfund.verify(bundle).awards is None
    command = ["verify", str(bundle), "--decisions", str(record)]
    done = CliRunner().invoke(cli, command)
    assert done.exit_code == 0
    assert published["digest"] in done.stdout
    assert "'c': lost lottery" in done.stdout
    assert json.loads(CliRunner().invoke(cli, [*command, "--json"]).stdout)["awards"] == published
    record.write_text("[")
    assert CliRunner().invoke(cli, command).exit_code == 1


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda r: r.update(bundle_digest="0" * 64), "decisions_of_another_bundle"),
        (lambda r: r["decisions"][2].update(seed="5 3 1 4 2"), "awards_mismatch"),
        (lambda r: r["decisions"].pop(), "awards_mismatch"),
        (lambda r: r["awards"][0].update(amount="1.00"), "awards_mismatch"),
        (lambda r: r.update(total="1.00"), "awards_mismatch"),
        (lambda r: r["decisions"].append(r["decisions"][2]), "decision_refused"),
        (lambda r: r["awards"].append(r["awards"][0]), "decisions_digest_mismatch"),
        (lambda r: r.update(remark="Approved."), "decisions_digest_mismatch"),
        (lambda r: r.update(version=2), "malformed_decisions"),
        (lambda r: r.update(format="pairfund-bundle"), "malformed_decisions"),
    ],
)
def test_a_changed_record_fails_even_with_a_fresh_digest(decided, change, code):
    record = ok(decided.get("/decisions"))
    change(record)
    record["digest"] = digest_of(record)
    with pytest.raises(pairfund.PairfundError) as caught:
        pairfund.verify(decided.get("/bundle").content, decisions=json.dumps(record).encode())
    assert caught.value.code == code


def test_a_reworded_reason_no_longer_has_its_digest(decided):
    record = decided.get("/decisions").content.replace(b"other funds", b"no merit")
    with pytest.raises(pairfund.PairfundError, match="changed after it was written"):
        pairfund.verify(decided.get("/bundle").content, decisions=record)
