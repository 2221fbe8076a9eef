"""The methods, by name. A new one is a module here and a line in `METHODS`."""

from pairfund.core.methods.adaptive import Adaptive
from pairfund.core.methods.all_pairs import AllPairs
from pairfund.core.methods.base import Method
from pairfund.core.methods.borda import Borda
from pairfund.core.methods.cyclic import Cyclic
from pairfund.core.methods.focused import Focused
from pairfund.core.methods.mean import Mean
from pairfund.core.methods.personal_adaptive import PersonalAdaptive
from pairfund.core.methods.quicksort import Quicksort
from pairfund.core.methods.two_phase_bradley_terry import TwoPhaseBradleyTerry
from pairfund.core.methods.two_phase_quicksort import TwoPhaseQuicksort
from pairfund.core.methods.uncontested import Uncontested

METHODS: dict[str, Method] = {
    "cyclic": Cyclic(),
    "focused": Focused(),
    "bradley_terry": AllPairs(),
    "quicksort": Quicksort(),
    "two_phase_bradley_terry": TwoPhaseBradleyTerry(),
    "two_phase_quicksort": TwoPhaseQuicksort(),
    "borda": Borda(),
    "mean": Mean(),
    "adaptive": Adaptive(),
    "personal_adaptive": PersonalAdaptive(),
}
_UNCONTESTED = Uncontested()


def method_of(name: str, uncontested: bool) -> Method:
    """Return the method that a round runs, which asks nothing if the round is uncontested."""
    return _UNCONTESTED if uncontested else METHODS[name]
