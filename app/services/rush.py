"""Whether voters are queueing in this process."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

# A queue empties for moments even in a rush.
_LULL_SECONDS = 0.2


class Rush:
    """Only the event loop calls `serving`, so it needs no lock."""

    def __init__(self, places: int) -> None:
        self._free = places
        self._until = 0.0

    @contextmanager
    def serving(self) -> Iterator[None]:
        self._free -= 1
        try:
            yield
        finally:
            if self._free < 0:
                self._until = time.monotonic() + _LULL_SECONDS
            self._free += 1

    def is_on(self) -> bool:
        return self._free < 0 or time.monotonic() < self._until
