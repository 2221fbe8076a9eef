"""Counts a PDF's pages, and says why any other file is refused."""

import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from pairfund import limits
from pairfund.errors import InvalidInput, TooLarge
from pairfund.formats.pdf import process

# Viewers allow any text before it, with which a file could be a web page too.
_HEADER = re.compile(rb"(\xef\xbb\xbf)?\s{0,100}%PDF-\d")
_FORM_PART = re.compile(rb"--\S{1,70}\r\ncontent-disposition: form-data", re.IGNORECASE)


def require_pdf_header(data: bytes) -> None:
    """Refuse a file that is too large, or does not even start as a PDF."""
    if len(data) > limits.FILE_BYTES:
        raise TooLarge("file_too_large", "A PDF may have {most} MiB.", most=limits.FILE_BYTES >> 20)
    if not data:
        raise InvalidInput("not_a_pdf", "The file is empty. Attach a PDF.")
    if _FORM_PART.match(data):
        message = "This is a multipart form. Send the PDF's own bytes as the body."
        raise InvalidInput("not_a_pdf", message)
    if not _HEADER.match(data):
        message = "This is not a PDF, and only PDFs can be attached. Save or print it as a PDF."
        raise InvalidInput("not_a_pdf", message)


@contextmanager
def page_counter() -> Iterator[Callable[[bytes], int]]:
    """Give a function that counts a PDF's pages. It cannot be used again after a refusal."""
    command = [sys.executable, "-P", process.__file__, str(limits.PDF_MEMORY_BYTES)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe) as child:
        try:
            yield partial(_count_pages, child)
        finally:
            child.kill()


def _count_pages(child: "subprocess.Popen[bytes]", data: bytes) -> int:
    require_pdf_header(data)
    answer = _ask(child, data)
    if answer.isdigit():
        return int(answer)
    if answer == process.LOCKED:
        raise InvalidInput("pdf_locked", "This PDF needs a password. Save it without one.")
    message = "This PDF cannot be opened: it is damaged, cut short or has no pages. Save it again."
    raise InvalidInput("pdf_damaged", message)


def _ask(child: "subprocess.Popen[bytes]", data: bytes) -> str:
    """Return the child's answer, which is empty if it ran out of time or memory."""
    assert child.stdin
    assert child.stdout
    deadline = threading.Timer(limits.PDF_SECONDS, child.kill)
    deadline.start()
    try:
        child.stdin.write(b"%d\n" % len(data))
        left = memoryview(data)
        while left:
            left = left[child.stdin.write(left) :]
        return child.stdout.readline().decode().strip()
    except OSError:
        return ""
    finally:
        deadline.cancel()
