from .analysis import Analysis, analyze, analyze_matrix
from .comparison.compare import compare
from .comparison.quick_look import QuickLook, quick_look
from .comparison.regimes import Comparison
from .engine.formats import read_results
from .engine.scenario.scenario import Scenario
from .engine.simulate import Simulation, simulate
from .engine.workers import Executor
from .field.advice.advise import Advice, advise
from .field.fitting.fit import fit
from .field.fitting.fit_result import Fit
from .field.fitting.register_fit import RegisterFit
from .field.migration.migration import migration
from .field.migration.reconciliation import Reconciliation
from .papers.reproduce import Reproduction, reproduce
from .planning.plan import Plan
from .planning.run import run
from .robustness.stress import StressTest, stress
from .tables import Register, TableOptions, read_ages, read_log, read_register
from .tuning.tune import Tuned, tune

__all__ = [
    "Advice",
    "Analysis",
    "Comparison",
    "Executor",
    "Fit",
    "Plan",
    "QuickLook",
    "Reconciliation",
    "Register",
    "RegisterFit",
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
    "quick_look",
    "read_ages",
    "read_log",
    "read_register",
    "read_results",
    "reproduce",
    "run",
    "simulate",
    "stress",
    "tune",
]
