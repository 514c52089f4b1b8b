"""Scoring a run: each metric by replicate, then its mean with a standard error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.engine.scenario.sections import Aims, Costs
from experiments.engine.trace import Trace
from plants.basics.arrays import TINY, Array
from plants.world.disturbances import Relocation, Shock, deadliest_first
from plants.world.sensors import Sensor
from policy.harm import CALFLESS

_REMNANT = 0.1


class Measure(NamedTuple):
    """A figure from simulation, with its Monte Carlo standard error."""

    value: float
    se: float

    @property
    def low(self) -> float:
        """The lower end of the 95% interval."""
        return self.value - 1.96 * self.se

    @property
    def high(self) -> float:
        """The upper end of the 95% interval."""
        return self.value + 1.96 * self.se

    @classmethod
    def of(cls, values: Array, weights: Array | None = None) -> "Measure":
        """The mean of independent values, or of means of groups of the given sizes."""
        weights = np.ones(len(values)) if weights is None else weights
        mean = float(weights @ values / weights.sum())
        variance = weights @ (values - mean) ** 2 / max(len(values) - 1, 1)
        return cls(mean, float(np.sqrt(variance / weights.sum())))

    def with_interval(self) -> dict[str, float]:
        """The value, its standard error and its 95% interval, by name."""
        return {**self._asdict(), "low": self.low, "high": self.high}


@dataclass(frozen=True, eq=False)
class Scores:
    """Every metric for each replicate; `scores["rms_error"]` is the figure over all of them."""

    values: dict[str, Array]
    """For `rms_error`, the mean square."""
    weights: Array
    """Replicates behind each value. Very large runs keep group means, to bound memory."""

    def __getitem__(self, metric: str) -> Measure:
        if metric not in self._measures:
            self._measures[metric] = Measure.of(self._linear(metric), self.weights)
        return self._measures[metric]

    @cached_property
    def _measures(self) -> dict[str, Measure]:
        return {}

    def minus(self, other: "Scores", metric: str) -> Measure:
        """The paired difference from another run on the same noise."""
        return Measure.of(self._linear(metric) - other._linear(metric), self.weights)

    def to_dict(self) -> dict[str, dict[str, float]]:
        """Each metric's value and standard error."""
        return {metric: self[metric]._asdict() for metric in self.values}

    def row(self) -> dict[str, float]:
        """The same as cells of a table."""
        return {
            metric + suffix: figure
            for metric in self.values
            for suffix, figure in zip(("", "_se"), self[metric], strict=True)
        }

    def split(self, parts: int) -> list["Scores"]:
        """The scores of so many equal stretches of the replicates."""
        rows = {name: values.reshape(parts, -1) for name, values in self.values.items()}
        return [
            Scores({name: values[place] for name, values in rows.items()}, weights)
            for place, weights in enumerate(self.weights.reshape(parts, -1))
        ]

    def grouped(self, size: int) -> "Scores":
        """Means over groups of consecutive replicates."""
        if size == 1:
            return self
        starts = np.arange(0, len(self.weights), size)
        weights = np.add.reduceat(self.weights, starts)
        sums = {name: np.add.reduceat(values, starts) for name, values in self.values.items()}
        return Scores({name: total / weights for name, total in sums.items()}, weights)

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        """The scores of several chunks of replicates as one."""
        values = {name: np.concatenate([p.values[name] for p in parts]) for name in parts[0].values}
        return cls(values, np.concatenate([part.weights for part in parts]))

    def _linear(self, metric: str) -> Array:
        """Values whose mean is the metric. For a root mean square, by the delta method."""
        values = self.values[metric]
        if metric != "rms_error":
            return values
        root = np.sqrt(self.weights @ values / self.weights.sum())
        linear: Array = (root + values / max(root, TINY)) / 2
        return linear


def score(
    trace: Trace,
    *,
    target: float,
    aims: Aims,
    costs: Costs,
    shocks: Sequence[Shock],
    sensors: Mapping[str, Sensor] | None = None,
    removals: Relocation | None = None,
    first_removal: int = 0,
    held_calves: float = 0.0,
) -> Scores:
    """The metrics of a run. They use the true size at the start of each year but the last.

    `held_calves` is the share of calves in a herd that is held at its target.
    """
    from experiments.engine import tallies

    size = trace.size[:-1]
    years, replicates = size.shape
    nothing = np.zeros(replicates)
    band = aims.band * target
    squares, lowest, highest, above, below = tallies.of_sizes(size, float(target), float(band))
    rounds = max(len(trace.doses), 1)
    doses, changes = tallies.of_doses(np.array(list(trace.doses.values()) or [nothing]))
    darts = np.array(list(trace.darts.values())).reshape(-1, replicates)

    # The level yearly payment that is worth as much as the real, discounted ones.
    worth = (1 + costs.discount_rate) ** -np.arange(float(years))
    cost = costs.dart * (worth[list(trace.darts)] @ darts)
    cost += costs.survey * worth[list(trace.counts)].sum()
    for name, sensor in (sensors or {}).items():
        cost += sensor.cost * worth[list(trace.readings.get(name, ()))].sum()
    plan = removals or Relocation()
    gathers = _gathers(trace, plan, first_removal)
    if costs.round:
        going_out = worth[list(trace.darts)] * [
            not (plan.treat and y in gathers) for y in trace.darts
        ]
        cost += costs.round * (going_out @ (darts >= 0.5))
    removed = np.maximum(list(trace.removed.values()), 0).reshape(-1, replicates)
    cost += costs.removal * (worth[list(trace.removed)] @ removed)
    handled = dict(zip(trace.removed, removed, strict=True)) | gathers
    caught = np.array(list(handled.values())).reshape(-1, replicates)
    cost += costs.handling * (worth[list(handled)] @ caught)

    fewest = trace.whole_size.min(axis=0) if trace.uncounted else lowest
    values = {
        "rms_error": squares / (years * target**2),
        "dose_change": changes / max(rounds - 1, 1),
        "darts_per_year": darts.sum(axis=0) / years,
        "cost_per_year": cost / worth.sum(),
        "time_in_band": (years - above - below) / years,
        "time_above_band": above / years,
        "min_size": lowest,
        "max_size": highest,
        "final_size": trace.size[-1].copy(),
        "mean_dose": doses / rounds,
        "floor_risk": 1.0 * (lowest < aims.floor * target),
        "extinction_risk": 1.0 * (np.minimum(fewest, trace.whole_size[-1]) < 1),
        "years_to_recover": _years_to_recover(size, target, band, shocks) + nothing,
        "solver_failures": trace.failures,
        "removed_per_year": removed.sum(axis=0) / years,
        "handled_per_year": caught.sum(axis=0) / years,
        "years_to_band": _years_to_band(size, target, band),
    }
    if trace.shares:
        calfless = (trace.shares["calves"] < CALFLESS * held_calves) & (size >= 1)
        values["calfless_years"] = longest_run(calfless)
        # A herd that is dying out is all old in the end, which is another risk than this.
        values["old_share"] = (trace.shares["old"] * (size >= _REMNANT * target)).max(axis=0)
    return Scores(values, np.ones(replicates))


def longest_run(happened: NDArray[np.bool_]) -> Array:
    """By replicate, the most years in a row in which something happened."""
    years = np.arange(len(happened), dtype=np.int16)[:, None]
    last_without = np.maximum.accumulate(np.where(happened, -1, years), axis=0)
    longest: Array = (years - last_without).max(axis=0).astype(float)
    return longest


def _gathers(trace: Trace, plan: Relocation, first: int) -> dict[int, Array]:
    """The animals caught in each year that can have a gather, if more are caught than leave."""
    gathers, size = {}, trace.whole_size
    for year in range(first, len(trace.size) - 1, plan.every) if plan.gathered else ():
        removed = np.maximum(trace.removed.get(year, 0.0), 0)
        held = (removed > plan.per_year + 0.5) | (plan.treat & (trace.darts.get(year, 0.0) >= 0.5))
        caught = trace.gathered_from.get(year, size[year + 1] + removed) * (plan.gathered or 1)
        gathers[year] = np.maximum(held * caught, removed)
    return gathers


def _years_to_band(size: Array, target: float, band: float) -> Array:
    """The first year in the band, or past it from the other side; the run's length if none."""
    if np.abs(size[0] - target).max() <= band:
        return np.zeros(size.shape[1])
    error = size - target
    arrived = np.sign(error[0]) * error <= band
    years: Array = np.where(arrived.any(axis=0), arrived.argmax(axis=0), len(error)).astype(float)
    return years


def _years_to_recover(
    size: Array, target: float, band: float, shocks: Sequence[Shock]
) -> Array | float:
    """Years from the deadliest shock until the herd that it put out of the band is back.

    A herd that never leaves the band has 0, and one that never returns has all the years left.
    """
    first = next(iter(deadliest_first(shocks, len(size))), None)
    if first is None:
        return 0.0
    swells = not first.kill and (first.migrants > 0 or first.fertility_factor > 1)
    outside = (1 if swells else -1) * (size[first.year :] - target) > band
    back = np.logical_or.accumulate(outside) & ~outside
    years: Array = np.where(back.any(axis=0), back.argmax(axis=0), len(outside)) * outside.any(0)
    return years
