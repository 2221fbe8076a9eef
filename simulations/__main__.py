"""Lists the studies, or runs one: `python -m simulations [NAME [ARGUMENTS]]`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pairfund.errors import PairfundError
from pairfund.options import with_flags

# Each is a module here, with a function `main(parser, arguments)`.
STUDIES = {
    "figures": "The paper's figures, as PNG and CSV",
    "replay": "How much of a real election's portfolio a few questions each recover",
    "focused": "focused beside cyclic, on real ballots",
    "sealed": "What a sealed round's random seats cost, on real ballots",
    "adaptive": "adaptive beside the paper's two-phase rule, at no more effort",
    "personal_adaptive": "A panel in one sitting: simulated, on real rankings, with reading lists",
    "calibration": "Whether intervals and chances mean what they say",
    "robustness": "The methods under unequal costs and social influence",
}
_COMMAND = "python -m simulations"


def main(arguments: Sequence[str]) -> None:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(f"Usage: {_COMMAND} NAME [ARGUMENTS]. NAME --help lists a study's arguments.\n")
        for name, summary in STUDIES.items():
            print(f"  {name:<19}{summary}")
        return
    name, *rest = arguments
    if name not in STUDIES:
        sys.exit(f"Error: There is no study {name!r}. Use one of {', '.join(STUDIES)}.")
    # Imported late, so that the list does not wait for SciPy.
    from pairfund.core.blas import one_blas_thread

    study = import_module(f"simulations.{name}")
    parser = argparse.ArgumentParser(
        f"{_COMMAND} {name}",
        description=study.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    try:
        with one_blas_thread():
            study.main(parser, rest)
    except PairfundError as error:
        sys.exit(f"Error: {with_flags(error.message)}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        # A reader such as `head` has gone. Python flushes again on exit, which must not fail.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
