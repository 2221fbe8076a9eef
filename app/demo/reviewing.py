"""An invented panel's work: proposals as PDFs, a conflict of interest, answers and comments."""

import textwrap
from collections.abc import Sequence
from functools import partial
from io import BytesIO

from pypdf import PdfWriter
from pypdf.generic import ContentStream, DictionaryObject, NameObject

from app.demo import residents
from app.demo.town import Proposal
from app.services.access.roles import Bearer, Organizer
from app.services.agents import disqualifying
from app.services.agents.schemas import Conflict, NewAgents
from app.services.attachments.attaching import CheckedPdf, attach
from app.services.comments import moderating, writing
from app.services.comments.schemas import CommentChange, CommentEdit
from app.services.inputs.paging import Paging
from app.services.people import adding
from app.services.runtime import Runtime
from pairfund.formats.pdf.reader import page_counter

# By member: what they say of a proposal that they like, and of one that they doubt. Each is a
# comment for the panel and one for the applicant.
_MEMBERS = {
    "Planning adviser": (
        (
            "Fits the town plan, and needs no permit.",
            "The site is well chosen, and the need is clear.",
        ),
        ("Few would pass this way.", "Tell us who would use it, and how often."),
    ),
    "Finance adviser": (
        (
            "The estimate is in line with past work.",
            "The costs are realistic, and clearly set out.",
        ),
        ("Upkeep is not costed.", "Please add the yearly cost of upkeep, and say who pays it."),
    ),
    "Community adviser": (
        ("Residents have asked for this for years.", "You show well that neighbours want this."),
        (
            "I heard little support locally.",
            "As I told you at the library, ask the neighbours first.",
        ),
    ),
}
_LIKED = 0.3
_SHARES = (("Materials", 45), ("Labour", 35), ("Design and permits", 10), ("Reserve", 10))


def attach_proposals(runtime: Runtime, organizer: Organizer, proposals: Sequence[Proposal]) -> None:
    """Give each project an invented application as a PDF."""
    with page_counter() as count_pages:
        pdfs = [
            CheckedPdf.of(each.key, f"{each.key}.pdf", partial(_application, each), count_pages)
            for each in proposals
        ]
    attach(runtime, organizer, pdfs)


def review(
    runtime: Runtime, organizer: Organizer, proposals: Sequence[Proposal], base_url: str
) -> None:
    """Have three members answer and comment in an open round, unless that is done.

    One of them has a conflict of interest, and one comment is edited so as not to give its
    writer away.
    """
    if moderating.list_comments(runtime, organizer, Paging(1)).items:
        return
    named = NewAgents.model_validate({"people": [{"name": name} for name in _MEMBERS]})
    members = adding.add_agents(runtime, organizer, named, base_url).items
    conflict = Conflict(key=proposals[0].key, reason="Their partner drew up the plans.")
    disqualifying.declare_conflict(runtime, organizer, members[0].id, conflict)
    for number, (member, (praise, doubt)) in enumerate(
        zip(members, _MEMBERS.values(), strict=True)
    ):
        bearer = Bearer(member.token)
        residents.vote(runtime, bearer, proposals, seed=number)
        for index, proposal in enumerate(proposals):
            # Each proposal gets two members' comments, and the first none from the first member.
            if index % len(members) != number:
                panel, applicant = praise if proposal.appeal > _LIKED else doubt
                change = CommentChange(for_panel=panel, for_applicant=applicant)
                writing.put_comment(runtime, bearer, proposal.key, change)
    edit = CommentEdit(edited="Ask the neighbours first, and tell us what they say.")
    for comment in moderating.list_comments(runtime, organizer, Paging()).items:
        if "I told you" in (comment.for_applicant or ""):
            moderating.edit_comment(runtime, organizer, comment.id, edit)


def _application(proposal: Proposal) -> bytes:
    paragraphs = proposal.description.replace("**", "").splitlines()
    costs = [f"{name}: EUR {proposal.cost * share // 100:,}" for name, share in _SHARES]
    return _one_page(
        [
            (10, "Alderbrook Town Council. An invented application, for the demo."),
            (20, proposal.title),
            (14, "What we propose"),
            *((11, line) for text in paragraphs for line in textwrap.wrap(text, 85)),
            (14, "Where"),
            (11, proposal.address),
            (14, "What it costs"),
            *((11, line) for line in costs),
            (11, f"In all: EUR {proposal.cost:,}"),
        ]
    )


def _one_page(lines: Sequence[tuple[int, str]]) -> bytes:
    """Set lines, each with its size in points, down an A4 page."""
    writer = PdfWriter()
    page = writer.add_blank_page(595, 842)
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    font["/Encoding"] = "/WinAnsiEncoding"
    named = DictionaryObject({NameObject(key): NameObject(name) for key, name in font.items()})
    fonts = DictionaryObject({NameObject("/F"): named})
    page[NameObject("/Resources")] = DictionaryObject({NameObject("/Font"): fonts})
    shown = (
        f"/F {size} Tf 0 -{3 * size - 16} Td <{text.encode('cp1252', 'replace').hex()}> Tj"
        for size, text in lines
    )
    content = ContentStream(None, writer)
    content.set_data(f"BT 60 790 Td {' '.join(shown)} ET".encode())
    page.replace_contents(content)
    writer.write(out := BytesIO())
    return out.getvalue()
