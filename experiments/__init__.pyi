from .advice.advise import Advice, advise
from .analysis import Analysis, analyze, analyze_matrix
from .comparison.compare import Comparison, compare
from .field.fit import fit
from .field.migration import migration
from .field.reconciliation import Reconciliation
from .field.result import Fit
from .formats import read_results
from .papers.reproduce import Reproduction, reproduce
from .parallel import Executor
from .planning.plan import Plan
from .planning.run import run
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
    "Fit",
    "Plan",
    "Reconciliation",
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
    "fit",
    "migration",
    "read_ages",
    "read_log",
    "read_results",
    "reproduce",
    "run",
    "simulate",
    "stress",
    "tune",
]
