"""The search for one policy's parameters.

A trial's parameters depend only on the seed, its number and the batches before it. So a study
gives the same trials on any number of workers, and goes on after a kill as if nothing happened.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import optuna

from experiments.engine.scenario.scenario import Scenario
from experiments.tuning.goal import Goal, Mark
from experiments.tuning.regions import Region, Trial, has_settled, region_of
from experiments.tuning.space import BOUNDS, Cube, Parameters, as_written, cubes
from policy.law import EstimatingLaw, Law

if TYPE_CHECKING:
    from experiments.tuning.storage import StoredStudy

BATCH = 4
# A herd is far below its target at this share of it, or a tenth under a band that is wider.
_FAR_BELOW = 0.75


class Search:
    """Proposes laws in batches and records how they did, in `store` too if there is one.

    With `near`, the law was tuned for a like scenario, and the search starts close round it. Such
    a search, or one that is `brief`, ends before its trials are spent if it has settled.
    """

    def __init__(
        self,
        scenario: Scenario,
        law: Law,
        store: "StoredStudy | None" = None,
        *,
        near: bool = False,
        brief: bool = False,
    ) -> None:
        self.scenario, self.law, self.goal = scenario, law, Goal(scenario)
        self._cubes, self._store, self._near = cubes(law, scenario.belief), store, near
        self.brief = brief or near
        self._firsts = self._cubes[:1] if near else self._cubes
        self.trials = [
            Trial(
                self._completed(trial.params),
                Mark(tuple(trial.values), dict(trial.constraints), trial.user_attrs),
            )
            for trial in (store.trials if store else ())
        ]

    @property
    def remaining(self) -> int:
        """Trials still to run. A law with only choices needs one for each."""
        wanted = self.scenario.tuning.trials
        if not any(cube.ranges for cube in self._cubes):
            wanted = min(wanted, len(self._cubes))
        whole_batches = (len(self.trials) - len(self._firsts)) % BATCH == 0
        if self.brief and whole_batches and has_settled(self._cubes, self.trials, near=self._near):
            return 0
        return max(wanted - len(self.trials), 0)

    def proposals(self) -> Iterator[Parameters]:
        """The parameters of the rest of the current batch. The first has the law as written."""
        done, firsts = len(self.trials), self._firsts
        stop = done + self.remaining
        if done < len(firsts):
            yield from (as_written(self.law, c, self.scenario.belief) for c in firsts[done:stop])
            return
        start = done - (done - len(firsts)) % BATCH
        known = self.trials[:start]
        proposers: dict[Region, Callable[[int], Parameters]] = {}
        # A proposal may depend on those before it in its batch, so all are made again.
        for number in range(start, min(start + BATCH, stop)):
            region = region_of(
                number - len(firsts), self._cubes, known, near=self._near, brief=self.brief
            )
            if region not in proposers:
                proposers[region] = region.proposer(known)
            seed = np.random.SeedSequence(self.scenario.simulation.seed, spawn_key=(number,))
            parameters = proposers[region](int(seed.generate_state(1)[0]))
            if number >= done:
                yield parameters

    def candidate(self, parameters: Parameters) -> Law:
        """The law with these parameters, to the three digits that go into a file."""
        rounded = {
            k: float(f"{v:.3g}") if isinstance(v, float) else v for k, v in parameters.items()
        }
        low, high = (rounded.get(name, getattr(self.law, name)) for name in BOUNDS)
        if low > high:
            rounded |= {"min_dose": high} if "min_dose" in rounded else {"max_dose": low}
        above = rounded.get("remove_above", self.law.remove_above)
        level = rounded.get("remove_to", self.law.remove_to)
        if level is not None and level > above:
            rounded |= {"remove_to": above} if "remove_to" in rounded else {"remove_above": level}
        law = self.law.replace(**rounded)
        if "rest_below" in law.keep or not any(c.distributions for c in self._cubes):
            return law
        return law.replace(rest_below=max(law.rest_below, far_below(self.scenario, law)))

    def opened(self, parameters: Parameters) -> Parameters:
        """The same parameters with the tuned dose bounds as wide as they may be."""
        cube = self._cube(parameters)
        widest = cube.parameters(dict.fromkeys(cube.ranges, 1.0))
        return parameters | {name: widest[name] for name in cube.bounds}

    def record(self, parameters: Parameters, mark: Mark) -> None:
        """Add a finished trial. Only whole trials ever reach the store."""
        if self._store:
            trial = optuna.trial.create_trial(
                values=mark.objectives,
                params=parameters,
                distributions=self._cube(parameters).distributions,
                user_attrs=mark.metrics,
                constraints=mark.excess or None,
            )
            self._store.add(trial)
        self.trials.append(Trial(parameters, mark))

    def _completed(self, stored: Parameters) -> Parameters:
        """A stored trial with the values that it had of parameters that were not tuned then."""
        return as_written(self.candidate(stored), self._cube(stored), self.scenario.belief) | stored

    def _cube(self, parameters: Parameters) -> Cube:
        return next(cube for cube in self._cubes if cube.holds(parameters))


def far_below(scenario: Scenario, law: Law) -> float:
    """The share of the target under which the law knows the herd to be far too small.

    One raw count must be three of its errors below the target to show that.
    """
    share = min(_FAR_BELOW, 0.9 - scenario.aims.band)
    if not (
        law.estimator if isinstance(law, EstimatingLaw) else law.make_estimator(scenario.belief)
    ):
        share = min(share, max(np.exp(-3 * np.hypot(scenario.survey.cv, 0.05)), 0.5))
    return round(max(float(share), 0.25), 2)
