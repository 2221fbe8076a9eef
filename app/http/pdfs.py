"""Sending a PDF as a download, so that nothing in it runs in our origin."""

import re
from urllib.parse import quote

from starlette.responses import StreamingResponse

from app.services.attachments.downloads import Pdf

MEDIA_TYPE = "application/pdf"


def pdf_response(pdf: Pdf) -> StreamingResponse:
    plain = re.sub(r"[^A-Za-z0-9 ._-]", "_", pdf.name)
    names = f"filename=\"{plain}\"; filename*=UTF-8''{quote(pdf.name, safe='')}"
    headers = {
        "Content-Disposition": f"attachment; {names}",
        "Content-Length": str(pdf.size),
        # For a viewer that shows it all the same.
        "Content-Security-Policy": "sandbox; default-src 'none'; frame-ancestors 'none'",
    }
    return StreamingResponse(pdf.parts, headers=headers, media_type=MEDIA_TYPE)
