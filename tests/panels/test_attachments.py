import random
import unicodedata

import pytest
from sqlalchemy import select

from app.db.tables import attachment_files
from app.services.projects.attachment_store import id_of
from pairfund import limits
from tests.client import Caller, Round, ok, refused
from tests.elections.cities import City
from tests.panels.proposals import attach_all, declare, own_keys, panel, path, pdf, zipped
from tests.pictures import plain
from tests.servers import ADMIN_TOKEN
from tests.web.visitor import Visitor


def put(round, key, name, data):
    return round.request("PUT", path(key, name), content=data)


def names(round):
    items = ok(round.get("/projects"))["items"]
    return {p["key"]: [a["name"] for a in p["attachments"]] for p in items if p["attachments"]}


def stranger(round):
    return Caller(round.server, None, f"/rounds/{round.id}")


def is_stored(server, data):
    with server.app.state.runtime.db.read() as connection:
        return bool(connection.scalar(select(attachment_files.c.id).filter_by(id=id_of(data))))


def test_a_pdf_comes_back_whole_as_a_download_and_goes_with_its_last_round(server):
    round = Round(server, [{"key": "a/b", "title": "A"}], 0, open=False)
    data, name = pdf(round.id, 3, random.Random(1).randbytes(2**20)), 'Plan "é"; x.html'
    stored = ok(put(round, "a/b", unicodedata.normalize("NFD", name), data))
    assert stored["attachments"] == [{"name": name, "size": len(data), "pages": 3}]
    got = round.get(path("a/b", name))
    assert got.content == data
    assert got.headers["content-type"] == "application/pdf"
    assert got.headers["content-disposition"] == (
        'attachment; filename="Plan ____ x.html.pdf"; '
        "filename*=UTF-8''Plan%20%22%C3%A9%22%3B%20x.html.pdf"
    )
    assert got.headers["content-security-policy"].startswith("sandbox;")
    assert got.headers["x-content-type-options"] == "nosniff"
    assert got.headers["cache-control"] == "no-store"
    made = ok(Caller(server, ADMIN_TOKEN).post(f"/rounds/{round.id}/copy", {}), 201)
    copy = Round.resumed(server, made["id"], made["organizer_token"])
    assert ok(round.request("DELETE", path("a/b", name)))["attachments"] == []
    refused(round.get(path("a/b", name)), 404, "attachment_not_found")
    assert copy.get(path("a/b", name)).content == data
    assert is_stored(server, data)
    ok(copy.request("DELETE"), 204)
    assert not is_stored(server, data)


def test_only_those_who_may_read_a_project_get_its_text_and_its_pdf(server):
    round = panel(server, projects_per_agent=4, open=False)
    files, (agent, voided, _) = attach_all(round), round.agents
    refused(agent.get(path("p000")), 404)
    ok(round.post("/open"))
    barred, withdrawn, *own = own_keys(agent)
    declare(round, agent, barred)
    ok(round.withdraw(withdrawn))
    visitors = [Visitor(server, each.link) for each in (agent, voided)]
    site = f"/r/{round.id}"
    for key, data in files.items():
        assert round.get(path(key)).content == data
        refused(stranger(round).get(path(key)), 401)
        refused(Caller(server, agent.token, round.prefix[7:]).get(path(key)), 403)
        downloads = (
            agent.get(path(key)),
            visitors[0].get(f"{site}/attachment?key={key}&name=proposal.pdf").response,
        )
        expected = 200 if key in own else 403 if key == withdrawn else 404
        assert [got.status_code for got in downloads] == [expected] * 2
        assert [got.content == data for got in downloads] == [key in own] * 2
        page = visitors[0].get(f"{site}/project?key={key}")
        assert page.status == (404 if expected == 404 else 200)
        assert ("proposal.pdf" in page.text) == (key in own)
        for listing in (site, f"{site}?q=Project"):
            assert (f"Project {key}" in visitors[0].get(listing).text) == (expected != 404)
    ok(round.patch(f"/projects/{barred}", {"description": "Confidential."}))
    assert "Confidential" not in visitors[0].get(f"{site}/changes").text
    key = own_keys(voided)[0]
    ok(round.void(voided))
    refused(voided.get(path(key)), 403, "agent_voided")
    assert visitors[1].get(f"{site}/attachment?key={key}&name=proposal.pdf").status == 404


def test_a_public_page_publishes_the_pdfs_and_a_public_result_does_not(sqlite_server):
    round = panel(sqlite_server, 4, 1)
    files, anyone = attach_all(round), stranger(round)
    ok(round.withdraw("p003"))
    round.finish()
    round.close()
    refused(anyone.get(path("p000")), 401)
    download = f"/r/{round.id}/attachment?key=p000&name=proposal.pdf"
    assert Visitor(sqlite_server).get(download).status == 403
    for public in ("/projects", "/public-log", "/portfolio", "/bundle"):
        assert "proposal.pdf" not in str(ok(anyone.get(public)))
    assert ok(anyone.get("/public-log"))["items"][0]["changes"][0]["field"] == "attachment"
    assert "A document was added." in Visitor(sqlite_server).get(f"/r/{round.id}/changes").text
    assert len(names(round)) == 4
    assert round.agents[0].get(path("p000")).content == files["p000"]
    refused(put(round, "p000", "late.pdf", pdf()), 409, "round_closed")
    ok(round.patch("", {"listed": True}))
    assert anyone.get(path("p000")).content == files["p000"]
    page = Visitor(sqlite_server).get(f"/r/{round.id}/project?key=p001")
    assert page.follow("proposal.pdf").response.content == files["p001"]
    refused(anyone.get(path("p003")), 403, "attachment_private")


def test_a_sealed_ballot_gets_no_pdf_once_its_conflicts_are_hidden(sqlite_server):
    round = panel(sqlite_server, 4, 2, sealed=True, public=False)
    files, agent = attach_all(round), round.agents[0]
    ok(agent.post("/conflicts", {"key": "p000"}))
    assert agent.get(path("p001")).content == files["p001"]
    round.finish()
    round.close()
    assert agent.get(path("p000")).status_code == agent.get(path("p001")).status_code == 404
    assert own_keys(agent) == []
    assert "Project p000" not in Visitor(sqlite_server, agent.link).get(f"/r/{round.id}").text


def test_in_an_election_a_pdf_goes_only_to_its_own_district(sqlite_server):
    city = City(sqlite_server, listed=False)
    north, south = city["North"], city["South"]
    files, (local, other) = attach_all(north), city.add("North", "South")
    city.open()
    assert local[north].get(path("p000")).content == files["p000"]
    refused(other[north].get(path("p000")), 404, "not_your_round")
    refused(other[south].get(path("p000")), 404, "attachment_not_found")
    download = f"/r/{north.id}/attachment?key=p000&name=proposal.pdf"
    assert [Visitor(sqlite_server, p.link).get(download).status for p in (local, other)] == [
        200,
        404,
    ]
    ok(local[north].put("/comments/p000", {"for_panel": "In the north."}))
    assert [len(ok(each.get("/comments"))["items"]) for each in (north, south)] == [1, 0]
    ok(
        Caller(sqlite_server, ADMIN_TOKEN).request(
            "DELETE", f"/elections/{city.id}?confirm={city.id}"
        ),
        204,
    )
    assert not is_stored(sqlite_server, files["p000"])


@pytest.fixture(scope="module")
def draft(sqlite_server):
    return Round(sqlite_server, 3, 0, open=False)


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "not_a_pdf"),
        (plain("red"), "not_a_pdf"),
        (zipped({"word/document.xml": "<w/>"}), "not_a_pdf"),
        (b"<script>alert(1)</script>" + pdf(), "not_a_pdf"),
        (b"%PDF-1.7\n<script>alert(1)</script>\n%%EOF", "pdf_damaged"),
        (pdf()[:-200], "pdf_damaged"),
        (pdf(user_password="secret"), "pdf_locked"),
    ],
    ids=["empty", "picture", "word", "page first", "header only", "cut short", "password"],
)
def test_any_other_file_is_refused(draft, data, code):
    assert "PDF" in refused(put(draft, "p000", "a.pdf", data), 422, code)["detail"]
    assert names(draft) == {}


def test_a_pdf_without_an_index_is_taken_since_viewers_open_it(sqlite_server):
    by_hand = (
        b"%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        b"2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        b"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 200]>>endobj\n"
        b"trailer<</Root 1 0 R>>\n%%EOF\n"
    )
    round = Round(sqlite_server, 1, 0, open=False)
    assert ok(put(round, "p000", "a.pdf", by_hand))["attachments"][0]["pages"] == 1
    assert round.get(path("p000", "a.pdf")).content == by_hand


def test_a_multipart_form_is_told_what_to_send(draft):
    sent = draft.request("PUT", path("p000"), files={"file": ("a.pdf", pdf())})
    assert "own bytes" in refused(sent, 422, "not_a_pdf")["detail"]


@pytest.mark.parametrize(
    "name", ["../a.pdf", "a\\b.pdf", "a\r\nb.pdf", "\0", "...", " ", "a" * 201]
)
def test_a_name_is_one_line_without_a_folder(draft, name):
    assert put(draft, "p000", name, pdf()).status_code in (404, 422)
    assert draft.get(path("p000", name)).status_code == 404
    assert names(draft) == {}


def test_a_zip_is_matched_by_name_or_folder(sqlite_server):
    projects = [{"key": key, "title": key} for key in ("2", "P1", "P1-b", "BO/7", "P9")]
    round = Round(sqlite_server, projects, 0, open=False)
    unlocked = pdf(user_password="", owner_password="no editing")
    paths = (
        *("call/p1.PDF", "call/P1 budget.pdf", "../../P1/cv\u202e\n.pdf", "P1-b_plan.pdf"),
        *("BO_7.pdf", "BO/7/letter.pdf", "2-10.pdf", "notes.txt", "__MACOSX/._P9.pdf"),
    )
    report = ok(
        round.post("/attachments/import", content=zipped(dict.fromkeys(paths, unlocked))), 201
    )
    assert names(round) == {
        "P1": ["P1 budget.pdf", "cv .pdf", "p1.PDF"],
        "P1-b": ["P1-b_plan.pdf"],
        "BO/7": ["BO_7.pdf", "letter.pdf"],
    }
    strays, missing = report["notes"]
    assert "2-10.pdf" in strays
    assert "notes.txt" in strays
    assert "P9" in missing


@pytest.mark.parametrize(
    ("files", "status", "code", "named"),
    [
        ({"p000.pdf": pdf(), "p001.docx": b"PK"}, 422, "not_a_pdf", "p001.docx"),
        ({"p000/p001.pdf": pdf()}, 422, "ambiguous_key", "p000/p001.pdf"),
        ({"a/p000.pdf": pdf(), "b/p000.pdf": pdf()}, 422, "duplicate_name", "b/p000.pdf"),
        ({"other.pdf": pdf()}, 422, "no_attachments", "p000.pdf"),
        ({"p000.pdf": bytes(limits.FILE_BYTES + 1)}, 413, "zip_too_large", "32 MiB"),
        ({f"p000/{n}.pdf": pdf() for n in range(11)}, 413, "too_many_attachments", "p000"),
    ],
    ids=["word", "ambiguous", "twice", "no key", "bomb", "too many"],
)
def test_a_bad_zip_stores_nothing(draft, files, status, code, named):
    problem = refused(draft.post("/attachments/import", content=zipped(files)), status, code)
    assert named in problem["detail"]
    assert names(draft) == {}


def test_a_round_has_room_for_so_much_and_a_file_has_so_long(draft, monkeypatch):
    monkeypatch.setattr(limits, "ROUND_ATTACHMENT_BYTES", 100)
    refused(put(draft, "p000", "a.pdf", pdf()), 413, "attachments_too_large")
    monkeypatch.setattr(limits, "PDF_SECONDS", 0)
    refused(put(draft, "p000", "a.pdf", pdf()), 422, "pdf_damaged")


def test_a_key_that_looks_like_an_attachments_address_is_still_removed(sqlite_server):
    round = Round(sqlite_server, [{"key": "a/attachments/b", "title": "A"}], 0, open=False)
    ok(round.request("DELETE", "/projects/a/attachments/b"), 204)
    assert ok(round.get("/projects"))["items"] == []


def test_an_officer_attaches_replaces_and_removes_on_the_pages(sqlite_server):
    round = panel(sqlite_server, 3, 0, open=False)
    old, new = pdf(round.id), pdf(round.id, 2)
    projects = Visitor(sqlite_server, round.link).page.follow("Projects")
    upload = projects.follow("Upload PDFs")
    assert "not a ZIP" in upload.press("Upload the PDFs", ("a.zip", old)).text
    projects = upload.press("Upload the PDFs", ("a.zip", zipped({"p000.pdf": old})))
    assert "There is no PDF yet for" in projects.text
    form = projects.visitor.get(f"/organizer/rounds/{round.id}/projects/attachments?key=p000")
    assert "This is not a PDF" in form.press("Attach", ("p000.pdf", b"Hello")).text
    form = form.press("Attach", ("C:\\Users\\ann\\p000.pdf", new))
    assert "PDF, 2 pages" in form.text
    assert form.follow("p000.pdf").response.content == new
    assert not is_stored(sqlite_server, old)
    ok(round.request("DELETE", "/projects/p000"), 204)
    assert not is_stored(sqlite_server, new)
