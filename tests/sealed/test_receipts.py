import json
import re

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from pairfund.count.bundle_writer import digest_of
from pairfund.count.recount import recount
from pairfund.errors import InvalidInput
from tests.client import Round, ok, refused
from tests.sealed.rounds import answers_in, cast, find, sealed
from tests.web.visitor import Visitor, voting


@pytest.fixture(scope="module")
def closed(sqlite_server):
    round = sealed(sqlite_server)
    ballots = dict(cast(agent) for agent in round.agents)
    round.close()
    return round, ballots


def test_a_voter_takes_their_receipt_from_the_last_page_to_the_result(sqlite_server):
    round = sealed(sqlite_server)
    voter = voting(sqlite_server, round.agents[0].link)
    page = voter.page
    while "conflict of interest" in page.text:
        page = page.answer()
    (receipt,) = re.findall(r"\w{4}-\w{4}-\w{4}-\w{4}", page.text)
    assert ok(round.agents[0].get("/receipt")) == {"receipt": receipt}
    round.close()
    page = voter.get(round.agents[0].link)
    assert ("Voting has closed" in page.text, receipt in page.text) == (True, False)

    result = page.follow("See the result")
    stranger = Visitor(sqlite_server, result.path).page
    assert stranger.response.headers["etag"] == result.response.headers["etag"]
    found = result.press("Show my ballot", receipt=receipt.lower().replace("-", " "))
    assert "This ballot was counted" in found.text
    assert found.text.count("You chose") == 6
    assert found.response.headers["cache-control"] == "no-store"
    assert receipt not in str(found.response.url) + sqlite_server.log.read_text()
    assert "No ballot has this receipt" in result.press("Show my ballot", receipt="0" * 16).text
    assert "typing mistake" in result.press("Show my ballot", receipt=receipt[:-1]).text


def test_there_is_no_receipt_without_a_seal_or_a_ballot(sqlite_server):
    refused(Round(sqlite_server).agents[0].get("/receipt"), 409, "not_sealed")
    round = sealed(sqlite_server)
    refused(round.agents[0].get("/receipt"), 409, "not_started")
    receipt, _ = cast(round.agents[0])
    refused(round.post("/find-ballot", {"receipt": receipt}), 409, "round_not_closed")


def test_verify_finds_a_ballot_offline(closed, tmp_path):
    round, ballots = closed
    receipt, path = next(iter(ballots)), tmp_path / "bundle.json"
    path.write_bytes(round.get("/bundle").content)

    def verify(receipt):
        done = CliRunner().invoke(cli, ["verify", str(path), "--json", "--receipt", receipt])
        return done.exit_code, json.loads(done.stdout)

    status, report = verify(receipt)
    assert (status, answers_in(report["ballot"])) == (0, ballots[receipt])
    assert report["ballot"]["seat"] == ok(find(round, receipt))["seat"]
    status, report = verify("0" * 16)
    assert (status, report["code"]) == (1, "receipt_not_found")


@pytest.mark.parametrize(
    ("tamper", "cause"),
    [
        (lambda b: b["receipts"].pop(), "has no receipt"),
        (lambda b: b["receipts"][0].update(receipt="Ann"), "receipts.0.receipt"),
        (lambda b: b["receipts"][0].update(receipt=b["receipts"][1]["receipt"]), "two agents"),
        (lambda b: b["receipts"][0].update(agent=b["receipts"][1]["agent"]), "two receipts"),
        (lambda b: b["settings"].update(sealed=False), "is not sealed"),
    ],
)
def test_the_recount_checks_the_receipts(closed, tamper, cause):
    bundle = ok(closed[0].get("/bundle"))
    tamper(bundle)
    with pytest.raises(InvalidInput, match=cause):
        recount(json.dumps(bundle | {"digest": digest_of(bundle)}).encode())
