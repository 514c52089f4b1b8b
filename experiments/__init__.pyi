from .advice.advise import Advice, advise
from .analysis import Analysis, analyze, analyze_matrix
from .comparison.compare import Comparison, compare
from .papers.reproduce import Reproduction, reproduce
from .parallel import Executor
from .robustness.stress import StressTest, stress
from .scenario.scenario import Scenario
from .simulation.simulate import Simulation, simulate
from .tables import TableOptions, read_ages, read_log
from .tuning.tune import Tuned, tune

__all__ = [
    "Advice",
    "Analysis",
    "Comparison",
    "Executor",
    "Reproduction",
    "Scenario",
    "Simulation",
    "StressTest",
    "TableOptions",
    "Tuned",
    "advise",
    "analyze",
    "analyze_matrix",
    "compare",
    "read_ages",
    "read_log",
    "reproduce",
    "simulate",
    "stress",
    "tune",
]
