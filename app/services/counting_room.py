"""One count of a whole round at a time, which bounds a process's memory."""

import threading
import time

from app.errors import Unavailable

_PLACES_IN_LINE = 8
_QUICK_SECONDS = 2.0


class CountingRoom:
    """A lock with a short line.

    Each waiting request holds a thread that voters need. So once a count proves long, those
    beyond the line are told to come back.
    """

    def __init__(self) -> None:
        self._line = threading.Semaphore(_PLACES_IN_LINE)
        self._room = threading.Lock()
        self._began = time.monotonic()

    def __enter__(self) -> None:
        while not self._line.acquire(timeout=0.05):
            if self._room.locked() and time.monotonic() - self._began > _QUICK_SECONDS:
                message = "The answers are being counted. Try again shortly."
                raise Unavailable("counting", message, retry_after=5)
        self._room.acquire()
        self._began = time.monotonic()

    def __exit__(self, *_: object) -> None:
        self._room.release()
        self._line.release()
