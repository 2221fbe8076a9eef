"""Opens PDFs in a process of its own, since a small file can take any time or memory to parse.

Each file arrives on standard input after a line with its length. The answer is a line with its
number of pages, or with a word for why it has none.
"""

import contextlib
import io
import logging
import sys

DAMAGED, LOCKED = "damaged", "locked"


def _pages(data: bytes) -> int | str:
    # Imported here, so that the process which starts this one does not load it.
    from pypdf import PdfReader

    # Viewers open a file that has no index of its objects. pypdf rebuilds only a wrong index.
    if b"startxref" not in data and b"trailer" in data:
        data += b"\nstartxref\n0\n%%EOF\n"
    try:
        reader = PdfReader(io.BytesIO(data))
        # Many files are encrypted only against editing, and open with an empty password.
        if reader.is_encrypted and not reader.decrypt(""):
            return LOCKED
        return len(reader.pages) or DAMAGED
    except Exception:
        return DAMAGED


def _main() -> None:
    logging.disable()
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # It fails under a ceiling that is already lower, and on macOS.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
    while length := sys.stdin.buffer.readline():
        print(_pages(sys.stdin.buffer.read(int(length))), flush=True)


if __name__ == "__main__":
    _main()
