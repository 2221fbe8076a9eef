"""The methods, by name. A new one is a module here and a line in `METHODS`."""

from app.core.methods.adaptive import Adaptive
from app.core.methods.all_pairs import AllPairs
from app.core.methods.base import Method
from app.core.methods.borda import Borda
from app.core.methods.cyclic import Cyclic
from app.core.methods.focused import Focused
from app.core.methods.mean import Mean
from app.core.methods.personal_adaptive import PersonalAdaptive
from app.core.methods.quicksort import Quicksort
from app.core.methods.two_phase_bradley_terry import TwoPhaseBradleyTerry
from app.core.methods.two_phase_quicksort import TwoPhaseQuicksort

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
