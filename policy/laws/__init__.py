"""The laws that a scenario can name."""

from collections.abc import Mapping

from policy.law import Law
from policy.laws.linear_system import LinearSystem
from policy.laws.log_error import LogError
from policy.laws.mpc import Mpc, PerfectInformation
from policy.laws.open_loop import Fixed, TwoPhase
from policy.laws.pid import Pid
from policy.laws.quota import Quota

LAWS: Mapping[str, type[Law]] = {
    "fixed": Fixed,
    "two-phase": TwoPhase,
    "log-error": LogError,
    "pid": Pid,
    "linear-system": LinearSystem,
    "mpc": Mpc,
    "quota": Quota,
    "perfect-information": PerfectInformation,
}
