"""What a candidate is run on, and how its runs become objectives and limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from experiments.engine.jobs import TUNING, Job
from experiments.engine.metrics import Scores
from experiments.engine.scenario.scenario import Scenario
from experiments.engine.scenario.sections import HARMS
from experiments.robustness.cases import case_job, named_cases
from policy.law import Law

# A limit counts as met with this many standard errors to spare, so that it holds on fresh noise.
_MARGIN = 3.0


class Mark(NamedTuple):
    """A candidate's standing."""

    objectives: tuple[float, ...]
    excess: dict[str, float]
    """By how much each limit is passed, as a share of the limit; zero or less where it is met."""
    metrics: dict[str, float]

    @property
    def violation(self) -> float:
        """The total by which limits are passed; zero if all are met."""
        return sum(max(excess, 0.0) for excess in self.excess.values())

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts the best first: within the limits or nearest to them, then by first objective."""
        return self.violation, self.objectives[0]


class Goal:
    """A scenario's `[tuning]`, applied in the believed world: with no `[truth]` and no bias."""

    def __init__(self, scenario: Scenario) -> None:
        doubt = scenario.belief.uncertainty
        if scenario.truth or scenario.uncertainty != doubt or scenario.survey.bias != 1:
            scenario = scenario.replace(truth={}, uncertainty=doubt, survey={"bias": 1.0})
        self._scenario, self._tuning = scenario, scenario.tuning
        self.limits = scenario.tuning_limits
        self.cases = named_cases(scenario, scenario.tuning.cases)
        self.replicates = min(scenario.tuning.replicates, scenario.simulation.replicates)

    def jobs(self, law: Law, *, stream: int, replicates: int) -> list[Job]:
        """One job for each case."""
        ages = stream != TUNING or any(k in HARMS for k in (*self.limits, *self._tuning.objectives))
        return [
            case_job(self._scenario, case, law, stream=stream, replicates=replicates, ages=ages)
            for case in self.cases.values()
        ]

    def mark(self, runs: Sequence[Scores]) -> Mark:
        """The standing of a law from the scores of its jobs."""
        tuning = self._tuning

        def over_cases(metric: str, margin: float = 0.0) -> float:
            measures = (scores[metric] for scores in runs)
            values = sorted((value + margin * se for value, se in measures), reverse=True)
            worst = {"mean": len(values), "tail": -(-len(values) // 4), "worst": 1}
            # Beyond these digits a figure can depend on which candidates shared its run.
            return float(f"{np.mean(values[: worst[tuning.aggregate]]):.9g}")

        shown = dict.fromkeys(("rms_error", "darts_per_year", "dose_change", *self.limits))
        return Mark(
            tuple(over_cases(metric) for metric in tuning.objectives),
            {
                metric: (over_cases(metric, _MARGIN) - limit) / (limit or 1.0)
                for metric, limit in self.limits.items()
            },
            {metric: over_cases(metric) for metric in shown},
        )
