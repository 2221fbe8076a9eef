"""Imported ballots: their favourites, and people who have another ballot."""

import pytest

from tests.api.test_paper import KEYS, counted, key, printed, town, void
from tests.client import Round, ok, refused
from tests.paper.test_districts import opened, voters_in
from tests.paper.test_printed_numbers import numbered_town
from tests.recounts import assert_recounts
from tests.web.visitor import Visitor

PAIRS = [(a, b) for a in KEYS for b in KEYS if a < b]


def send(round, text, **options):
    return round.post("/judgments/import", content=text, params=options)


def rows(name, pairs):
    return "\n".join(["voter,winner,loser", *(f"{name},{a},{b}" for a, b in pairs)])


def void_batch(round, report):
    ok(round.post(f"/batches/{report['batch']}/void", {"reason": "The wrong file."}))


def marks(round):
    return {number: marked for number, (_, marked) in counted(round).items() if marked}


@pytest.fixture(scope="module")
def shared_town(shared_servers):
    return town(shared_servers("sqlite"))


@pytest.mark.parametrize("sealed", [False, True])
def test_favourites_on_paper_count_like_those_marked_online(server, sealed):
    costs = {"trees": "60", "racks": "40", "pond": "40"}
    projects = [{"key": name, "title": name, "cost": cost} for name, cost in costs.items()]
    rules = {"budget": "100", "selection": "equal_shares", "favourites": 1}
    round = Round(server, projects, sealed=sealed, **rules)
    for agent in round.agents:
        ok(agent.put("/favourites", {"keys": ["trees"]}))
    text = "voter,winner,loser,favourites\nPaper 1,racks,trees,pond\nPaper 2,racks,trees,pond\n"
    assert ok(send(round, text), 201)["with_favourites"] == 2
    refused(send(round, text, repeats="separate"), 409, "already_imported")
    assert sorted(round.close()["selected"]) == ["pond", "trees"]
    assert_recounts(round)


@pytest.mark.parametrize(
    "text",
    [
        "voter,winner,loser,favourites\nA,p002,p003,p000; p001\nA,p004,p005,p000; p001",
        "voter,winner,loser,Favorite projects\nA,p002,p003,p000\nA,,,p001\nB,p002,p003,-\nC,,,",
        "Wähler;Gewinner;Verlierer;Favorit 1;Favorit 2\nA;p002;p003;p000;p001",
        'électeur,gagnant,perdant,Projets préférés\nA,p002,p003,"p000, p001"',
        "votante,ganador,perdedor,favoritos\nA,p002,p003,#p000 #p001",
        "wyborca,Ulubione projekty\nA,p000|p001\nB,",
        *(
            f"winner,loser,{header}\np002,p003,p000;p001"
            for header in ("Favorieten", "preferiti", "Oblíbené", "избранное", "Ваші улюблені")
        ),
        "voter,مفضّلاتك\nA,p000،p001",
        "voter,心仪项目\nA,p000、p001",
        '[{"voter": "A", "winner": "p002", "loser": "p003", "favourites": ["p000", "p001"]}]',
    ],
)
def test_favourites_are_read_however_they_are_written(shared_town, text):
    report = ok(send(shared_town, text, dry_run=True), 201)
    marked = {each["key"]: each["favourites"] for each in report["projects"] if each["favourites"]}
    assert (marked, report["with_favourites"]) == ({"p000": 1, "p001": 1}, 1)
    assert not any("Ignored the column" in note for note in report["notes"])


def test_a_column_of_favourites_can_be_mapped_or_left_out(shared_town):
    text = "voter,winner,loser,favourites,top\nA,p002,p003,p000,p001"
    for column, marked in (("favourites=top", ["p001"]), ("favourites=", [])):
        report = ok(send(shared_town, text, dry_run=True, column=column), 201)
        assert [each["key"] for each in report["projects"] if each["favourites"]] == marked
    assert any("no column of favourites" in note for note in report["notes"])


@pytest.mark.parametrize(
    ("row", "code", "cause"),
    [
        (
            "A,p002,p003,p000;nowhere at all",
            "unknown_project",
            "Row 3: the round has no project 'nowhere at all'",
        ),
        ("A,p002,p003,p000;p001", "too_many_favourites", "Row 3"),
        ("A,p002,,p000", "invalid_cell", "Row 3, column"),
    ],
)
def test_faulty_favourites_refuse_the_file(shared_town, row, code, cause):
    text = f"voter,winner,loser,favourites\nA,p000,p001,p005\n{row}"
    assert cause in refused(send(shared_town, text), 422, code)["detail"]
    assert shared_town.progress()["agents_responding"] == 0


def test_voiding_batches_in_any_order_gives_back_the_earlier_favourites(server):
    round = town(server, agents=0)
    ann, bo = round.invite(names=["Ann", "Bo"])
    ok(ann.put("/favourites", {"keys": ["p005"]}))
    assert ok(send(round, "voter,favourites\nAnn,p003"), 201)["voted_online"] == ["Ann"]
    first = ok(send(round, "voter,favourites\nAnn,p000\nBo,p000\nCy,p000", repeats="last"), 201)
    assert (marks(round), bo.queue()["status"]) == ({1: 3}, "done")
    assert ok(send(round, "voter,favourites\nBo,p002"), 201)["with_favourites"] == 0
    second = ok(send(round, "voter,favourites\nAnn,p001\nBo,p001", repeats="last"), 201)
    void_batch(round, first)
    assert (marks(round), bo.queue()["status"]) == ({2: 2}, "done")
    void_batch(round, second)
    assert (marks(round), bo.queue()["status"], round.progress()["agents"]) == ({6: 1}, "ready", 2)
    round.close()
    assert_recounts(round)


@pytest.mark.parametrize("sealed", [False, True])
def test_rows_do_not_add_to_a_keyed_ballot(server, sealed):
    round = town(server, agents=0, questions_per_agent=4, sealed=sealed)
    (ann,), (ballot,) = round.invite(names=["Ann"]), printed(round, 1)
    ok(key(round, ballot, agent=ann.id, answers=[1] * 4))
    asked = [{KEYS[side - 1] for side in pair} for pair in ballot["pairs"]]
    others = [pair for pair in PAIRS if set(pair) not in asked]
    report = ok(send(round, rows("Ann", others[:4])), 201)
    assert (report["imported"], report["voted_on_paper"]) == (0, ["Ann"])
    refused(send(round, rows("Ann", others[:3]), repeats="last"), 409, "voted_on_paper")
    if sealed:
        # A refusal would show which pairs are on her ballot.
        assert ok(send(round, rows("Ann", PAIRS)), 201)["imported"] == 0
    assert round.progress()["responses"] == 4
    void(round, ballot)
    assert ok(send(round, rows("Ann", others[:2])), 201)["imported"] == 2
    refused(key(round, ballot, version=2, reason="After all."), 409, "voted_on_paper")
    assert round.close()["answers"] == 2


def test_a_second_file_may_complete_a_ballot_but_not_double_it(sqlite_server):
    round = town(sqlite_server, agents=0, questions_per_agent=4)
    round.invite(names=["Ann"])
    for pairs, imported in ((PAIRS[:2], 2), (PAIRS[2:4], 2), (PAIRS[4:8], 0)):
        assert ok(send(round, rows("Ann", pairs)), 201)["imported"] == imported
    last = ok(send(round, rows("Ann", PAIRS[4:7]), repeats="last"), 201)
    assert round.portfolio()["answers"] == 3
    void_batch(round, last)
    assert round.close()["answers"] == 4
    assert_recounts(round)


def test_the_preview_shows_titles(sqlite_server):
    round = numbered_town(sqlite_server)
    form = Visitor(sqlite_server, round.link).page.follow("Import paper ballots")
    preview = form.press("Preview", text="voter,winner,loser,favourites\nA,10,2,31")
    for words in ("10: Project 10.", "2: Project 2.", "Project 31.", "favourites on 1 ballot"):
        assert words in preview.text
    assert "are imported" in preview.press("Import").text


def test_a_file_puts_nobody_in_two_districts(server):
    people = [{"name": "Ann", "district": "North"}, {"name": "Bo"}]
    people += [{"name": "Cy", "district": each} for each in ("North", "South")]
    city, _, bo, *_ = opened(server, *people)
    refused(send(city["South"], rows("Ann", PAIRS[:1])), 409, "other_district")
    text = rows("Bo", PAIRS[:1]) + "\nCy,p000,p001\nZed,p000,p001"
    ok(send(city["North"], text, dry_run=True), 201)
    assert list(bo.ballots()) == ["City"]
    ok(send(city["South"], text), 201)
    assert bo.ballots() == {"City": "not_started", "South": "finished"}
    assert "'Bo' votes in South" in refused(send(city["North"], text), 409)["detail"]
    notes = ok(send(city["North"], rows("Zed", PAIRS[:1]), dry_run=True), 201)["notes"]
    assert any("in another district too" in note for note in notes)
    assert voters_in(city) == {"City": 0, "North": 0, "South": 3}
