from .belief import Belief
from .law import Choice, EstimatingLaw, Law, Range, Situation
from .laws.linear_system import LinearSystem
from .laws.log_error import LogError
from .laws.mpc import Mpc, PerfectInformation
from .laws.open_loop import Fixed, TwoPhase
from .laws.pid import Pid
from .laws.quota import Quota

__all__ = [
    "Belief",
    "Choice",
    "EstimatingLaw",
    "Fixed",
    "Law",
    "LinearSystem",
    "LogError",
    "Mpc",
    "PerfectInformation",
    "Pid",
    "Quota",
    "Range",
    "Situation",
    "TwoPhase",
]
