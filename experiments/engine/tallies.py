"""Sums over a run's years, compiled. Import this module late: Numba is slow to load."""

import numpy as np

from plants.basics.arrays import Array
from plants.basics.compiled import compiled


@compiled
def of_sizes(size: Array, target: float, band: float) -> tuple[Array, Array, Array, Array, Array]:
    """The sum of squared errors, the lowest and highest size, and the years above and below."""
    replicates = size.shape[1]
    squares, above, below = np.zeros(replicates), np.zeros(replicates), np.zeros(replicates)
    lowest, highest = np.full(replicates, np.inf), np.full(replicates, -np.inf)
    for year in range(len(size)):
        for r in range(replicates):
            error = size[year, r] - target
            squares[r] += error * error
            above[r] += error > band
            below[r] += error < -band
        for r in range(replicates):
            lowest[r], highest[r] = min(lowest[r], size[year, r]), max(highest[r], size[year, r])
    return squares, lowest, highest, above, below


@compiled
def of_doses(doses: Array) -> tuple[Array, Array]:
    """Their sum, and that of the changes from round to round."""
    total, changes = np.zeros(doses.shape[1]), np.zeros(doses.shape[1])
    for place in range(len(doses)):
        before = max(place - 1, 0)
        for r in range(doses.shape[1]):
            total[r] += doses[place, r]
            changes[r] += abs(doses[place, r] - doses[before, r])
    return total, changes
