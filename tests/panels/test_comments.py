from app.services.access.roles import find_round
from app.services.comments.stored import comments_for_applicants
from tests.client import Caller, ok, refused
from tests.panels.proposals import declare, own_keys, panel
from tests.staff.team import Colleague
from tests.web.rounds import MARKUP, priced
from tests.web.visitor import Visitor, voting


def comment(agent, key, **texts):
    return agent.put(f"/comments/{key}", texts)


def listed(round, **query):
    return ok(round.get("/comments", params=query))["items"]


def feedback(round):
    runtime = round.server.app.state.runtime
    stored = find_round(runtime, round.id)
    with runtime.db.read() as connection:
        return comments_for_applicants(connection, stored)


def test_comments_change_field_by_field_and_stay_out_of_all_that_is_public(server):
    round = panel(server, 4, 2, listed=True, open=False)
    agent, other = round.agents
    refused(comment(agent, "p000", for_panel="Early"), 409, "round_not_open")
    ok(round.post("/open"))
    ok(comment(agent, "p000", for_panel="Quokka one", for_applicant="Quokka two"))
    both = {"key": "p000", "for_panel": "Quokka one", "for_applicant": "Quokka three"}
    assert ok(comment(agent, "p000", for_applicant="Quokka three")) == both
    ok(comment(agent, "p001", for_panel="Quokka four"))
    ok(comment(agent, "p001", for_panel=""))
    assert ok(agent.get("/comments"))["items"] == [both]
    assert ok(other.get("/comments"))["items"] == []
    assert round.progress()["responses"] == 0
    refused(comment(agent, "p000", for_panel="x" * 10_001), 422, field="for_panel")
    refused(comment(agent, "nothing", for_panel="x"), 404, "project_not_found")
    round.finish()
    round.close()
    assert ok(comment(agent, "p000", for_panel="Quokka one")) == both
    refused(comment(agent, "p000", for_panel="Late"), 409, "round_closed")
    assert [(c["agent"], c["feedback"]) for c in listed(round)] == [(agent.id, "Quokka three")]
    assert listed(round, key="p001") == []
    anyone = Caller(server, None, f"/rounds/{round.id}")
    refused(anyone.get("/comments"), 401)
    for path in ("/bundle", "/portfolio", "/projects", "/public-log"):
        assert "Quokka" not in str(ok(anyone.get(path)))
    for path in (f"/r/{round.id}/project?key=p000", f"/results/{round.id}"):
        assert "Quokka" not in Visitor(server).get(path).text


def test_a_sealed_round_has_none(sqlite_server):
    round = panel(sqlite_server, 3, 1, sealed=True)
    (agent,) = round.agents
    page = voting(sqlite_server, agent.link).page.follow("Read more")
    assert "Project p00" in page.text
    assert "<textarea" not in page.response.text
    for _ in ("open", "closed"):
        refused(comment(agent, "p000", for_panel="x"), 409, "sealed")
        refused(agent.get("/comments"), 409, "sealed")
        refused(round.get("/comments"), 409, "sealed")
        round.close()


def test_only_a_reader_comments_and_a_later_conflict_or_void_sets_it_aside(server):
    round = panel(server, projects_per_agent=4)
    agent, voided, _ = round.agents
    barred, withdrawn, kept, _ = own = own_keys(agent)
    (unlisted, _) = {f"p00{n}" for n in range(6)} - {*own}
    refused(comment(agent, unlisted, for_panel="x"), 409, "not_on_reading_list")
    for key in (barred, withdrawn, kept):
        ok(comment(agent, key, for_applicant=key))
    ok(comment(voided, own_keys(voided)[0], for_applicant="Void"))
    declare(round, agent, barred)
    ok(round.withdraw(withdrawn))
    ok(round.void(voided))
    refused(comment(agent, barred, for_panel="x"), 409, "conflict_of_interest")
    refused(comment(agent, withdrawn, for_panel="x"), 409, "project_withdrawn")
    assert [c["set_aside"] for c in listed(round)] == ["conflict", None, None, "voided"]
    assert feedback(round) == {withdrawn: [withdrawn], kept: [kept]}
    assert [c["key"] for c in ok(agent.get("/comments"))["items"]] == [kept]


def test_a_manager_edits_what_applicants_get_and_erasing_names_keeps_only_that(server):
    round = panel(server, 3, 3)
    for agent, text in zip(round.agents, ("Zed, says Ann", "Rude", "Fine"), strict=True):
        ok(comment(agent, "p000", for_panel="Ann knows them", for_applicant=text))
    named, rude, _ = (f"/comments/{c['id']}" for c in listed(round))
    assert ok(round.patch(named, {"edited": "Zed"}))["for_applicant"] == "Zed, says Ann"
    ok(round.patch(rude, {"left_out": True}))
    assert feedback(round) == {"p000": ["Fine", "Zed"]}
    ok(comment(round.agents[0], "p000", for_applicant="Ann again"))
    assert [c["changed_since"] for c in listed(round)] == [True, False, False]
    assert feedback(round) == {"p000": ["Fine", "Zed"]}
    assert not ok(round.patch(named, {}))["changed_since"]
    refused(panel(server, 3, 0, open=False).patch(named, {}), 404, "comment_not_found")
    round.finish()
    round.close()
    ok(round.post("/erase-names"))
    assert feedback(round) == {"p000": ["Fine", "Zed"]}
    left = str(listed(round)) + round.get("/log").text
    assert "edit_comment" in left
    assert "Ann" not in left
    assert "Rude" not in left


def test_a_reviewer_comments_on_the_pages_and_an_old_tab_loses_nothing(sqlite_server):
    round = panel(sqlite_server, priced(3), 1)
    question = voting(sqlite_server, round.agents[0].link).page
    first, second = question.follow("Read and comment"), question.follow("Read and comment")
    assert "Question 1" in first.press("Save", for_panel=MARKUP, for_applicant="A\x0bb").text
    clash = second.press("Save", for_panel="Other", for_applicant="A b")
    assert clash.status == 422
    assert (clash.typed("for_panel"), MARKUP in clash.text) == ("Other", True)
    assert [(c["for_panel"], c["for_applicant"]) for c in listed(round)] == [(MARKUP, "A b")]
    assert "Question 1" in clash.press("Save").text
    assert listed(round)[0]["for_panel"] == "Other"
    reading = question.follow("Your reading list")
    assert reading.text.count("Commented") == 1
    late = reading.follow("Write a comment")
    round.close()
    assert (
        "so your last change was not saved" in (page := late.press("Save", for_panel="Late")).text
    )
    assert "Late" in page.text


def test_the_officer_reads_by_project_and_edits_on_the_pages(sqlite_server):
    round = panel(sqlite_server, 3, 1)
    ok(comment(round.agents[0], "p001", for_panel=MARKUP, for_applicant="Own words"))
    page = Visitor(sqlite_server, round.link).page.follow("Projects").follow("comments")
    assert MARKUP in page.text
    assert "nothing for the applicant (2)" in page.text
    observer, clerk = (Colleague(round, role).get(page.path) for role in ("observer", "clerk"))
    assert ("Own words" in observer.text, "Edit or leave out" in observer.text) == (True, False)
    assert clerk.status == 403
    form, old_tab = page.follow("Edit or leave out"), page.follow("Edit or leave out")
    page = form.press("Save", edited="Kinder words")
    assert feedback(round) == {"p001": ["Kinder words"]}
    assert "Own words" in page.text
    assert "Left out" in old_tab.press("Save", left_out="on").text
    assert (feedback(round), listed(round)[0]["edited"]) == ({}, "Kinder words")
    page.follow("Edit or leave out").press("Go back", left_out=None)
    assert feedback(round) == {"p001": ["Own words"]}
