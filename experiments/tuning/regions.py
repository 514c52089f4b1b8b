"""Where each trial looks. Within a region, Optuna's TPE proposes from that region's own trials.

One TPE over everything settles on whichever choice was lucky first, and seldom finds that a
narrow bound helps. So a search takes each choice in turn with the bounds open, then
tries narrow bounds for the best of them, and then closes in on its best trial.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import optuna
from optuna.distributions import BaseDistribution, FloatDistribution

from experiments.tuning.goal import Mark
from experiments.tuning.space import Cube, Parameters, Point

_NARROW_TRIALS = 16
_SHORT_STUDY = 100
# Narrow bounds are followed up while their best trial is within this factor of the best of all.
_CLOSE = 1.1
# Half the width of the region round the best trial, in turn; and round a law tuned elsewhere.
_RADII, _NEAR_RADII = (0.2, 0.1, 0.04), (0.25, 0.15)
# TPE's time grows with its history, so it gets only this many of the latest and best trials.
_LATEST, _BEST = 50, 10


class Trial(NamedTuple):
    """A finished trial."""

    parameters: Parameters
    mark: Mark


@dataclass(frozen=True)
class Region:
    """A box in a cube. Bounds that are not among its sides stay open."""

    cube: Cube
    sides: Mapping[str, tuple[float, float]] = field(hash=False)
    random_trials: int

    def point(self, drawn: Point) -> Point:
        """The point of the cube, from its coordinates in the box."""
        return dict.fromkeys(self.cube.bounds, 1.0) | drawn

    def study(self, trials: Sequence[Trial]) -> optuna.Study:
        """A study of the trials that lie in the box."""
        inside = []
        for parameters, mark in trials:
            if self.cube.holds(parameters):
                point = self.cube.point(parameters)
                drawn = {k: min(max(point[k], low), high) for k, (low, high) in self.sides.items()}
                if all(abs(place - point[k]) < 1e-9 for k, place in self.point(drawn).items()):
                    inside.append((drawn, mark))
        best = sorted(inside[:-_LATEST], key=lambda trial: trial[1].rank)[:_BEST]
        study = optuna.create_study(directions=["minimize"] * len(trials[0].mark.objectives))
        study.add_trials(
            optuna.trial.create_trial(
                values=mark.objectives,
                params=drawn,
                distributions=self._distributions(),
                constraints=mark.excess or None,
            )
            for drawn, mark in best + inside[-_LATEST:]
        )
        return study

    def propose(self, study: optuna.Study, seed: int) -> Parameters:
        """The next parameters to try. The study is left as it was, for the rest of the batch."""
        study.sampler = optuna.samplers.TPESampler(
            seed=seed, n_startup_trials=self.random_trials, multivariate=True, constant_liar=False
        )
        trial = study.ask(self._distributions())
        study.tell(trial, state=optuna.trial.TrialState.FAIL)
        return self.cube.parameters(self.point(trial.params))

    def _distributions(self) -> dict[str, BaseDistribution]:
        return {name: FloatDistribution(*ends) for name, ends in self.sides.items()}


def region_of(number: int, cubes: Sequence[Cube], trials: Sequence[Trial], *, near: bool) -> Region:
    """The region of a trial, from its place after those as written, and earlier batches' trials."""
    ranked = sorted(trials, key=lambda trial: trial.mark.rank)
    best, cube = ranked[0], next(cube for cube in cubes if cube.holds(ranked[0].parameters))
    if near:
        return _around(cube, best, _NEAR_RADII[number % 2])
    turns = [c for turn in range(30) for c in cubes if c.gains and turn < 7 + 5 * len(c.gains)]
    later = number - len(turns)
    if later < 0:
        return _whole(turns[number], with_bounds=False)
    # A front has no one best trial to close in on, and a long study can afford to look about.
    if len(best.mark.objectives) > 1 or (number > _SHORT_STUDY and number % 2):
        return _whole(cubes[number // 2 % len(cubes)], with_bounds=number % 3 == 0)
    radius = _RADII[number // 4 % len(_RADII)]
    if cube.bounds and later < _NARROW_TRIALS:
        gains = _around(cube, best, _NEAR_RADII[0]).sides
        return Region(cube, {**gains, **dict.fromkeys(cube.bounds, (0.0, 0.9))}, 8)
    narrow = next((t for t in ranked if cube.holds(t.parameters) and _is_narrow(cube, t)), best)
    if narrow.mark.rank <= (0, _CLOSE * best.mark.objectives[0]) and number % 2:
        return _around(cube, narrow, 1.5 * radius)
    return _around(cube, best, radius)


def _whole(cube: Cube, *, with_bounds: bool) -> Region:
    names = cube.ranges if with_bounds or not cube.gains else cube.gains
    return Region(cube, dict.fromkeys(names, (0.0, 1.0)), 4 + 2 * len(names))


def _around(cube: Cube, trial: Trial, radius: float) -> Region:
    """A box round a trial. If its bounds are open, they stay so."""
    point = cube.point(trial.parameters)
    names = cube.ranges if _is_narrow(cube, trial) or not cube.gains else cube.gains
    sides = {name: (max(point[name] - radius, 0), min(point[name] + radius, 1)) for name in names}
    return Region(cube, sides, 4)


def _is_narrow(cube: Cube, trial: Trial) -> bool:
    point = cube.point(trial.parameters)
    return any(point[name] < 1 for name in cube.bounds)
