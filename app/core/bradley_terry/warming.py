"""Moving small dense fits to compiled code, in a process that makes many of them.

Nothing waits for that code: NumPy takes the same steps until a background thread has compiled
it, and the two differ only by rounding. A process that fits now and then never loads numba.
"""

import itertools
import threading

from app.core.arrays import Floats
from app.core.bradley_terry import dense
from app.core.pooling import Pooled

FITS_BEFORE_COMPILING = 1_000


class Warming:
    def __init__(self) -> None:
        self._small = dense.maximize
        self._fits = itertools.count(1)
        # Not a daemon: the interpreter must not shut down under a running compiler.
        self.compiler = threading.Thread(target=self._compile, name="compile-fit", daemon=False)

    def maximize(self, pooled: Pooled) -> tuple[Floats, int] | None:
        if pooled.projects >= dense.MANY_PROJECTS:
            return dense.maximize(pooled)
        if next(self._fits) == FITS_BEFORE_COMPILING:
            self.compiler.start()
        return self._small(pooled)

    def _compile(self) -> None:
        from app.core.bradley_terry import compiled

        self._small = compiled.maximize


WARMING = Warming()
