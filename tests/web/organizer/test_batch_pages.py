from tests.client import Round
from tests.web.visitor import Visitor, voting


def test_a_clerk_sees_who_voted_twice_and_can_repeat_or_void_a_batch(server):
    round = Round(server, agents=0)
    (ann,) = round.invite(names=["Ann"])
    left, right, _ = ann.answer_queue(limit=1)[0]
    other = next(key for key in ("p000", "p001", "p002") if key not in (left, right))
    text = f"agent,winner,loser\nAnn,{left},{other}\n,p004,p005"
    clerk = Visitor(server, round.link)

    preview = clerk.page.follow("Import paper ballots").press("Preview", text=text)
    assert "These people have voted online too Ann" in preview.text
    overview = preview.press("Import 1 answer")
    assert "already imported" in preview.press("Import 1 answer").text
    again = overview.follow("Import paper ballots").press("Preview", text=text)
    assert "already imported" in again.text
    assert "Import 1 answer" not in again.text
    again.press("Update the preview", another_batch="Box <2>").press("Import 1 answer")
    assert round.progress()["responses"] == 3

    asking = overview.follow("Imported batches").follow("Void this batch")
    listed = asking.press("Void this batch", reason="Keyed twice.")
    assert all(words in listed.text for words in ("The batch is voided", "Voided", "Box <2>"))
    assert round.progress()["responses"] == 2


def test_a_voter_hears_that_their_paper_ballot_counts(sqlite_server):
    round = Round(sqlite_server, agents=0)
    question = voting(sqlite_server, round.invite(names=["Ann"])[0].link).page
    on_screen = set(question.href("conflict of interest").replace("&", "=").split("=")[1::2])
    winner, loser = sorted({"p000", "p001", "p002", "p003"} - on_screen)[:2]
    round.post("/judgments/import", content=f"agent,winner,loser\nAnn,{winner},{loser}")
    assert "so your last answer here was not" in question.press("0.9").text
    assert round.progress()["responses"] == 1
