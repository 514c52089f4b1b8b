"""A year of a matrix model, compiled. Import this module late: Numba is slow to load.

Arrays are (classes, replicates), and the inner loops run along the replicates. One with no rows
stands for something that does not apply, such as a herd with no skew.
"""

import numpy as np

from plants.basics.arrays import Array
from plants.basics.compiled import at, compiled
from plants.demography.life_cycle import Steps


@compiled
def survival_ratios(logs: Array, mortality: Array, factor: float, replicates: int) -> Array:
    """What multiplies each of the distinct survivals, whose logarithms are given."""
    ratios = np.empty((len(logs), replicates))
    for level in range(len(logs)):
        if len(mortality) > 1 and logs[level]:
            for r in range(replicates):
                ratios[level, r] = factor * np.exp(logs[level] * (mortality[r] - 1))
        else:
            same = factor * np.exp(logs[level] * (mortality[0] - 1))
            for r in range(replicates):
                ratios[level, r] = same
    return ratios


@compiled
def projected(
    animals: Array, skew: Array, births: Array, ratios: Array, noise: Array, steps: Steps
) -> tuple[Array, Array, Array]:
    """The animals, their skew and their number a year on. Calves have no skew."""
    starts, sources, levels, rates = steps
    replicates = animals.shape[1]
    after, skewed = np.empty(animals.shape), np.zeros(skew.shape)
    total, born = np.zeros(replicates), np.empty(replicates)
    for r in range(replicates):
        born[r] = at(births, r)
    for entered in range(len(animals)):
        for r in range(replicates):
            after[entered, r] = 0
        for step in range(starts[entered], starts[entered + 1]):
            left, level, rate = sources[step], levels[step], rates[step]
            if level < 0:
                for r in range(replicates):
                    after[entered, r] += rate * born[r] * animals[left, r]
            elif len(ratios):
                for r in range(replicates):
                    after[entered, r] += rate * ratios[level, r] * animals[left, r]
            else:
                for r in range(replicates):
                    after[entered, r] += rate * animals[left, r]
            for r in range(replicates if len(skew) else 0):
                if level < 0:
                    after[entered, r] += rate * born[r] * skew[left, r]
                else:
                    ratio = ratios[level, r] if len(ratios) else 1.0
                    skewed[entered, r] += rate * ratio * skew[left, r]
        if len(noise):
            for r in range(replicates):
                after[entered, r] *= noise[entered, r]
            for r in range(replicates if len(skew) else 0):
                skewed[entered, r] *= noise[entered, r]
        for r in range(replicates):
            total[r] += after[entered, r]
    return after, skewed, total
