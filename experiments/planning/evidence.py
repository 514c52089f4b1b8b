"""What `run` finds. The answers, the cautions and the report are all drawn from this."""

from dataclasses import dataclass

from experiments.analysis import Analysis
from experiments.comparison.regimes import Comparison
from experiments.engine.metrics import Scores
from experiments.engine.scenario.scenario import Scenario
from experiments.engine.simulate import Simulation
from experiments.planning.aftermath import Aftermath
from experiments.planning.outset import FirstRound, Milestone, Overshoot
from experiments.robustness.stress import StressTest
from experiments.tuning.tune import Tuned


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evidence:
    """A recommended policy, with the experiments behind it."""

    scenario: Scenario
    """The scenario with its policies tuned and one of them recommended."""
    recommended: str
    first_round: FirstRound
    overshoot: Overshoot
    analysis: Analysis
    tuned: Tuned
    yardstick: str
    """The name of the perfect-information baseline, which is tuned but never recommended."""
    as_written: Simulation | None
    """The policies whose own numbers tuning replaced, as they were."""
    comparison: Comparison
    stress: StressTest
    milestones: tuple[Milestone, ...] = ()
    animals_to_remove: int = 0
    """In year 0, beside the first round."""
    aftermath: Aftermath | None = None

    @property
    def scores(self) -> dict[str, Scores]:
        """Every policy's scores on fresh noise, tuned or as written."""
        return self.tuned.simulation.scores | (self.as_written.scores if self.as_written else {})
