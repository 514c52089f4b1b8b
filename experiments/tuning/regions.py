"""Where each trial looks. Within a region, Optuna's TPE proposes from that region's own trials.

One TPE over everything settles on whichever choice was lucky first, and seldom finds that a
narrow bound helps. So a search takes each choice in turn with the bounds open, then
tries narrow bounds for the best of them, and then closes in on its best trials. Half of those last
trials are proposed by a smooth model of the others, and in a brief search all of them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution

from experiments.tuning.goal import Mark
from experiments.tuning.space import Cube, Parameters, Point
from experiments.tuning.surrogate import Surrogate

_NARROW_TRIALS = 16
# A brief search has settled when this many trials near its best have not bettered it by this share.
_PATIENCE, _GAIN = 6, 0.015
_SHORT_STUDY = 100
# Narrow bounds are followed up while their best trial is within this factor of the best of all.
_CLOSE = 1.1
# And so is another choice, within this one.
_RIVAL = 1.15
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
    modelled: bool = False
    """Whether the surrogate proposes, if it has enough trials to go by."""

    def point(self, drawn: Point) -> Point:
        """The point of the cube, from its coordinates in the box."""
        return dict.fromkeys(self.cube.bounds, 1.0) | drawn

    def proposer(self, trials: Sequence[Trial]) -> Callable[[int], Parameters]:
        """What gives the parameters for each seed of a batch, after these trials."""
        inside = self._inside(trials)
        if not (self.modelled and len(inside) > len(self.sides) + 1):
            return partial(self._propose, self._study(inside, len(trials[0].mark.objectives)))
        drawn, marks = zip(*sorted(inside, key=lambda t: t[1].rank)[:_LATEST], strict=True)
        model = Surrogate(np.array([list(point.values()) for point in drawn]), marks)

        def propose(seed: int) -> Parameters:
            place = model.propose(np.random.default_rng(seed)).tolist()
            return self.cube.parameters(self.point(dict(zip(self.sides, place, strict=True))))

        return propose

    def _inside(self, trials: Sequence[Trial]) -> list[tuple[Point, Mark]]:
        inside = []
        for parameters, mark in trials:
            if self.cube.holds(parameters):
                point = self.cube.point(parameters)
                drawn = {k: min(max(point[k], low), high) for k, (low, high) in self.sides.items()}
                if all(abs(place - point[k]) < 1e-9 for k, place in self.point(drawn).items()):
                    inside.append((drawn, mark))
        return inside

    def _study(self, inside: list[tuple[Point, Mark]], objectives: int) -> optuna.Study:
        best = sorted(inside[:-_LATEST], key=lambda trial: trial[1].rank)[:_BEST]
        study = optuna.create_study(directions=["minimize"] * objectives)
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

    def _propose(self, study: optuna.Study, seed: int) -> Parameters:
        """The next parameters to try. The study is left as it was, for the rest of the batch."""
        study.sampler = optuna.samplers.TPESampler(
            seed=seed, n_startup_trials=self.random_trials, multivariate=True, constant_liar=False
        )
        trial = study.ask(self._distributions())
        study.tell(trial, state=optuna.trial.TrialState.FAIL)
        return self.cube.parameters(self.point(trial.params))

    def _distributions(self) -> dict[str, BaseDistribution]:
        return {name: FloatDistribution(*ends) for name, ends in self.sides.items()}


def has_settled(cubes: Sequence[Cube], trials: Sequence[Trial], *, near: bool) -> bool:
    """Whether a brief search has been through its stages, and since then gained next to nothing."""
    patience = _PATIENCE
    if any(len(cube.gains) > 3 for cube in cubes):
        patience += 4
    elif max(len(cube.ranges) for cube in cubes) == 1:
        patience -= 2
    stages = 1 if near else len(cubes) + len(_turns(cubes, brief=True))
    if len(trials) < stages + patience or len(trials[0].mark.objectives) > 1:
        return False
    before = min(trials[:-patience], key=lambda trial: trial.mark.rank)
    if not near and len(trials) < stages + _narrow_trials(cubes, before, brief=True) + patience:
        return False
    if not near and before in trials[:stages] and len(trials) < stages + 2 * patience:
        return False  # The model has yet to better a trial that was drawn blind.
    violation, objective = before.mark.rank
    enough = (violation * (1 - _GAIN), 0.0) if violation else (0.0, objective * (1 - _GAIN))
    return all(trial.mark.rank >= enough for trial in trials[-patience:])


def region_of(
    number: int, cubes: Sequence[Cube], trials: Sequence[Trial], *, near: bool, brief: bool = False
) -> Region:
    """The region of a trial, from its place after those as written, and earlier batches' trials."""
    ranked = sorted(trials, key=lambda trial: trial.mark.rank)
    best, cube = ranked[0], next(cube for cube in cubes if cube.holds(ranked[0].parameters))
    if near:
        if number < 2 + len(cube.gains):
            return _around(cube, best, _NEAR_RADII[number % 2])
        return _modelled(cube, best)
    turns = _turns(cubes, brief=brief)
    later = number - len(turns)
    if later < 0:
        return _whole(turns[number], with_bounds=False)
    # A front has no one best trial to close in on, and a long study can afford to look about.
    if len(best.mark.objectives) > 1 or (number > _SHORT_STUDY and number % 2):
        return _whole(cubes[number // 2 % len(cubes)], with_bounds=number % 3 == 0)
    if later < _narrow_trials(cubes, best, brief=brief):
        gains = _around(cube, best, _NEAR_RADII[0]).sides
        return Region(cube, {**gains, **dict.fromkeys(cube.bounds, (0.0, 0.9))}, 8)
    wide = next((t for t in ranked if cube.holds(t.parameters) and not _is_narrow(cube, t)), best)
    narrow = next((t for t in ranked if cube.holds(t.parameters) and _is_narrow(cube, t)), wide)
    other = next((t for t in ranked if not cube.holds(t.parameters)), None)
    if other and number % 4 == 2 and other.mark.rank <= (0, _RIVAL * best.mark.objectives[0]):
        return _modelled(next(cube for cube in cubes if cube.holds(other.parameters)), other)
    lead = (
        narrow if number % 2 and narrow.mark.rank <= (0, _CLOSE * best.mark.objectives[0]) else wide
    )
    if best.mark.violation:
        lead = best if number % 2 else wide
    if brief or number // 4 % 2:
        return _modelled(cube, lead)
    return _around(cube, lead, _RADII[number // 8 % len(_RADII)] * (1.5 if lead is narrow else 1))


def _modelled(cube: Cube, trial: Trial) -> Region:
    """The whole cube for the surrogate. If the trial's bounds are open, they stay so."""
    return replace(_whole(cube, with_bounds=_is_narrow(cube, trial)), modelled=True)


def _turns(cubes: Sequence[Cube], *, brief: bool) -> list[Cube]:
    """The cube of each trial in the first stage."""
    least, each = (2, 2) if brief else (7, 5)
    return [
        c for turn in range(30) for c in cubes if c.gains and turn < least + each * len(c.gains)
    ]


def _narrow_trials(cubes: Sequence[Cube], best: Trial, *, brief: bool) -> int:
    """Narrow bounds mostly keep a rule from chasing its counts, which an estimator does better."""
    cube = next(cube for cube in cubes if cube.holds(best.parameters))
    filtered = cube.ranges.keys() & {"fertility_doubt", "fertility_drift", "change_weight"}
    spared = brief and filtered and not best.mark.violation
    return _NARROW_TRIALS * bool(cube.bounds and not spared)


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
