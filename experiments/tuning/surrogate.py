"""Closing in on the best parameters, with a Gaussian process over the trials so far.

Every trial meets the same noise, so the objective and the limits are smooth in the parameters.
A smooth model of them finds the best point along a limit in a few trials, where TPE takes dozens.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr, ndtr

from experiments.tuning.goal import Mark
from plants.basics.arrays import Array

_LENGTHS = (0.3, 0.7, 1.5, 4.0)
_NOISE = 1e-4
# Trials far worse than the best say only that they are bad, and would bend the model.
_WORST = 1.2
_SPREADS, _EACH = (0.02, 0.05, 0.12, 0.3, 1.0), 120


class _Process:
    """One smooth function on the unit cube, with a length scale for each side."""

    def __init__(self, points: Array, values: Array) -> None:
        self._mean, self._scale = values.mean(), 1.0
        self._points, self._values = points, values - self._mean
        self._lengths = np.full(points.shape[1], _LENGTHS[1])
        for side in [*range(points.shape[1])] * 2:
            self._lengths[side] = max(_LENGTHS, key=partial(self._evidence, side))
        self._fit()

    def at(self, points: Array) -> tuple[Array, Array]:
        """The mean and standard deviation."""
        weights = solve_triangular(self._root, self._kernel(points), lower=True, check_finite=False)
        variance = np.maximum(1 - (weights**2).sum(axis=0), 1e-9) * self._scale
        return self._mean + self._whitened @ weights, np.sqrt(variance)

    def expect(self, point: Array) -> None:
        """Take a point as tried, with the value expected, so that the next is sought elsewhere."""
        value, scale = self.at(point[None])[0] - self._mean, self._scale
        self._points, self._values = (
            np.vstack([self._points, point]),
            np.append(self._values, value),
        )
        self._fit()
        self._scale = scale

    def _evidence(self, side: int, length: float) -> float:
        self._lengths[side] = length
        self._fit()
        return float(
            -len(self._values) / 2 * np.log(self._scale) - np.log(self._root.diagonal()).sum()
        )

    def _fit(self) -> None:
        self._root = np.linalg.cholesky(
            self._kernel(self._points) + _NOISE * np.eye(len(self._points))
        )
        self._whitened = solve_triangular(self._root, self._values, lower=True, check_finite=False)
        self._scale = max(float((self._whitened**2).mean()), 1e-8)

    def _kernel(self, points: Array) -> Array:
        """Matern 5/2, between the trials and these points."""
        scale = np.sqrt(5) / self._lengths
        distance = cdist(self._points * scale, points * scale)
        kernel: Array = (1 + distance + distance**2 / 3) * np.exp(-distance)
        return kernel


class Surrogate:
    """Proposes the points with the most expected gain, times their chance of keeping the limits."""

    def __init__(self, points: Array, marks: Sequence[Mark]) -> None:
        best = min(range(len(marks)), key=lambda place: marks[place].rank)
        objectives = np.array([mark.objectives[0] for mark in marks])
        logs = np.log(objectives + 1e-3 * objectives.max() + 1e-12)
        self._centre, self._to_beat = points[best], None if marks[best].violation else logs[best]
        self._objective = _Process(points, np.minimum(logs, logs[best] + _WORST))
        excesses = np.array([list(mark.excess.values()) for mark in marks])
        binding = excesses.T[(excesses > 0).any(axis=0)]
        self._limits = [_Process(points, np.log1p(np.maximum(row, -0.8))) for row in binding]

    def propose(self, rng: np.random.Generator) -> Array:
        """The next point. Each call gives another."""
        spreads = np.repeat(_SPREADS, _EACH)[:, None]
        points = self._centre + spreads * rng.standard_normal((len(spreads), len(self._centre)))
        points, worth = points.clip(0, 1), np.zeros(len(spreads))
        for limit in self._limits:
            mean, sd = limit.at(points)
            worth += log_ndtr(-mean / sd)
        if self._to_beat is not None:
            mean, sd = self._objective.at(points)
            gain = (self._to_beat - mean) / sd
            expected = sd * (gain * ndtr(gain) + np.exp(-(gain**2) / 2) / np.sqrt(2 * np.pi))
            worth += np.log(np.maximum(expected, 1e-300))
        chosen: Array = points[worth.argmax()]
        for process in (self._objective, *self._limits):
            process.expect(chosen)
        return chosen
