"""One Optuna study: the search for one policy's parameters.

A trial's parameters depend only on the seed, its number and the batches before it. So a study
gives the same trials on any number of workers, and goes on after a kill as if nothing happened.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

from experiments.scenario.scenario import Scenario
from experiments.tuning.goal import Goal, Mark
from plants.errors import InputError
from policy.law import Choice, Law, Range

BATCH = 4
BOUNDS = ("min_dose", "max_dose")

_RANDOM_TRIALS = 12
_NEAR = 5
# Bounds that are too narrow hide what the gains do, so they stay open in most early trials.
_OPEN_TRIALS = 32


class Search:
    """Proposes laws in batches and records how they did, in `store` too if there is one.

    With `near`, the law was tuned for a like scenario, and its gains are sought only near its own.
    """

    def __init__(
        self, scenario: Scenario, law: Law, store: optuna.Study | None = None, *, near: bool = False
    ) -> None:
        self.scenario, self.law, self.goal = scenario, law, Goal(scenario)
        self._ranges = _ranges(law, scenario)
        for name, values in self._ranges.items():
            if near and isinstance(values, Range) and values.log and isinstance(values.low, float):
                start = self._as_written(name)
                low, high = max(start / _NEAR, values.low), min(start * _NEAR, values.high)
                self._ranges[name] = Range(low, high, log=True)
        self._space = {name: _distribution(values) for name, values in self._ranges.items()}
        self._store = store
        self.trials: list[FrozenTrial] = list(store.trials) if store else []
        self._history = optuna.create_study(
            directions=["minimize"] * len(scenario.tuning.objectives)
        )
        self._known = 0

    @property
    def remaining(self) -> int:
        """Trials still to run."""
        return max((self.scenario.tuning.trials if self._space else 1) - len(self.trials), 0)

    def proposals(self) -> Iterator[dict[str, Any]]:
        """The parameters of the rest of the current batch."""
        done = len(self.trials)
        start = done - done % BATCH
        self._history.add_trials(self.trials[self._known : start])
        self._known = start
        for number in range(done, min(start + BATCH, done + self.remaining)):
            yield self._propose(number)

    def candidate(self, parameters: dict[str, Any]) -> Law:
        """The law with these parameters, to the three digits that go into a file."""
        rounded = {
            k: float(f"{v:.3g}") if isinstance(v, float) else v for k, v in parameters.items()
        }
        low, high = (rounded.get(name, getattr(self.law, name)) for name in BOUNDS)
        if low > high:
            rounded |= {"min_dose": high} if "min_dose" in rounded else {"max_dose": low}
        return self.law.replace(**rounded)

    def opened(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The same parameters with the tuned dose bounds as wide as they may be."""
        ends = {"min_dose": 0, "max_dose": 1}
        return parameters | {k: self._ranges[k][end] for k, end in ends.items() if k in parameters}

    def record(self, parameters: dict[str, Any], mark: Mark) -> None:
        """Add a finished trial. Only whole trials ever reach the store."""
        trial = optuna.trial.create_trial(
            values=mark.objectives,
            params=parameters,
            distributions=self._space,
            user_attrs=mark.metrics,
            constraints=mark.excess or None,
        )
        if self._store:
            self._store.add_trial(trial)
        self.trials.append(trial)

    def marks(self) -> list[tuple[dict[str, Any], Mark]]:
        """The parameters and standing of each finished trial."""
        return [
            (trial.params, Mark(tuple(trial.values), dict(trial.constraints), trial.user_attrs))
            for trial in self.trials
        ]

    def _propose(self, number: int) -> dict[str, Any]:
        if number == 0:
            return {name: self._as_written(name) for name in self._space}
        seed = np.random.SeedSequence(self.scenario.simulation.seed, spawn_key=(number,))
        self._history.sampler = optuna.samplers.TPESampler(
            seed=int(seed.generate_state(1)[0]),
            n_startup_trials=_RANDOM_TRIALS,
            multivariate=True,
            constant_liar=False,
        )
        trial = self._history.ask(self._space)
        self._history.tell(trial, state=optuna.trial.TrialState.FAIL)
        is_open = number < _OPEN_TRIALS and number % BATCH
        return self.opened(trial.params) if is_open else trial.params

    def _as_written(self, name: str) -> Any:
        values, value = self._ranges[name], getattr(self.law, name)
        if isinstance(values, Choice):
            return value if value in values.options else values.options[0]
        if value in (None, "holding"):
            value = self.scenario.belief.base_dose
        return min(max(value, values.low), values.high)


def _ranges(law: Law, scenario: Scenario) -> dict[str, Range | Choice]:
    ranges = {k: v for k, v in law.tunable(scenario.belief).items() if k not in law.keep}
    for name, values in ranges.items():
        if isinstance(values, Range) and (
            values.low > values.high or (values.log and values.low <= 0)
        ):
            raise InputError(
                f"{type(law).__name__} offers {name} for tuning as {values}. A range must run "
                "from low to high, and a log range must start above 0."
            )
        if name not in type(law).model_fields:
            raise InputError(
                f"{type(law).__name__} offers '{name}' for tuning, but has no such field."
            )
    return ranges


def _distribution(values: Range | Choice) -> BaseDistribution:
    if isinstance(values, Choice):
        return CategoricalDistribution(values.options)
    if isinstance(values.low, int) and isinstance(values.high, int):
        return IntDistribution(values.low, values.high, log=values.log)
    return FloatDistribution(values.low, values.high, log=values.log)
