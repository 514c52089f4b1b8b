"""A year of a matrix model, compiled. Import this module late: Numba is slow to load.

Arrays are (classes, replicates), and the inner loops run along the replicates. Noise with no
rows is none.
"""

import numpy as np

from plants.basics.arrays import Array
from plants.basics.compiled import at, compiled
from plants.demography.life_cycle import Steps


@compiled
def multipliers(logs: Array, mortality: Array, births: Array, runs: int) -> Array:
    """What multiplies each of the distinct survivals, whose logarithms are given, then births."""
    factors = np.empty((len(logs) + 1, runs))
    for level in range(len(logs)):
        if len(mortality) > 1 and logs[level]:
            for r in range(runs):
                factors[level, r] = np.exp(logs[level] * (mortality[r] - 1))
        else:
            same = np.exp(logs[level] * (mortality[0] - 1))
            for r in range(runs):
                factors[level, r] = same
    for r in range(runs):
        factors[len(logs), r] = at(births, r)
    return factors


@compiled
def projected(animals: Array, factors: Array, noise: Array, steps: Steps) -> tuple[Array, Array]:
    """The animals and their number a year on, under `multipliers` and each class's `noise`.

    One multiplier may serve every survival. Noise with fewer columns than the herd is repeated.
    """
    (starts, sources, levels, rates), (classes, replicates) = steps, animals.shape
    after, total = np.empty((classes, replicates)), np.zeros(replicates)
    width, last = noise.shape[1] if len(noise) else replicates, len(factors) - 2
    for entered in range(classes):
        first, stop = starts[entered], starts[entered + 1]
        for r in range(0 if first < stop else replicates):
            after[entered, r] = 0
        # Two steps at a time, which for most classes is all of them.
        for step in range(first, stop, 2):
            other = min(step + 1, stop - 1)
            a, i, x = rates[step], min(levels[step], last), sources[step]
            b, j, y = rates[other] * (other > step), min(levels[other], last), sources[other]
            for r in range(replicates):
                both = a * factors[i, r] * animals[x, r] + b * factors[j, r] * animals[y, r]
                after[entered, r] = both + after[entered, r] if step > first else both
        for start in range(0, replicates, width):
            for r in range(width):
                place = np.uint64(start + r)
                if len(noise):
                    after[entered, place] *= noise[entered, r]
                total[place] += after[entered, place]
    return after, total
