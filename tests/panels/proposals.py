"""PDFs, ZIPs and panels for the tests of reading and commenting."""

from io import BytesIO
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

from pypdf import PdfWriter

from tests.client import Round, ok


def pdf(title="A proposal", pages=1, padding=b"", **passwords):
    writer, out = PdfWriter(), BytesIO()
    for _ in range(pages):
        writer.add_blank_page(595, 842)
    writer.add_metadata({"/Title": title})
    if padding:
        writer.add_attachment("padding", padding)
    if passwords:
        writer.encrypt(algorithm="AES-128", **passwords)
    writer.write(out)
    return out.getvalue()


def zipped(files):
    with ZipFile(out := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def path(key, name="proposal.pdf"):
    return f"/projects/{quote(key, safe='')}/attachments/{quote(name, safe='')}"


def attach_all(round):
    """Give each project a PDF, and return them by key."""
    files = {p["key"]: pdf(round.id + p["key"]) for p in ok(round.get("/projects"))["items"]}
    archive = zipped({f"{key}/proposal.pdf": data for key, data in files.items()})
    ok(round.post("/attachments/import", content=archive), 201)
    return files


def panel(server, projects=6, agents=3, **settings):
    return Round(server, projects, agents, **{"method": "personal_adaptive"} | settings)


def declare(round, agent, key):
    ok(round.post(f"/agents/{agent.id}/conflicts", {"key": key, "reason": "A colleague."}))


def own_keys(agent):
    return [project["key"] for project in ok(agent.get("/projects"))["items"]]
