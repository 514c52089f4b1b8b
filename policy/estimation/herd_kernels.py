"""The estimated herd, class by class: a year of it, and a correction to it.

Arrays are (classes, replicates). A herd with no skew passes one with no rows.
"""

import numpy as np

from plants.basics.arrays import TINY, Array, Index
from plants.basics.compiled import at, compiled
from plants.demography.life_cycle import Steps

# No herd's rates are further than this from those believed, in logarithms.
_LOWEST, _HIGHEST = -3.0, 1.4


@compiled
def projected(
    animals: Array,
    skew: Array,
    factors: Array,
    logs: Array,
    steps: Steps,
    grouping: tuple[Index, Index, Index],
) -> tuple[Array, Array, Array, Array, Array]:
    """The animals, their skew and their number a year on, and the sums that errors follow from.

    `factors` are `projection.multipliers`, of the survivals whose `logs` are given. `grouping` is
    `Groups.tables`. The fourth result is the animals that pass along each link. The last is by
    group: the calves with no darting, the change for each unit of the hazard of death, and the sum
    of the classes' squares.
    """
    (starts, sources, levels, rates), (of_class, links, source) = steps, grouping
    groups, replicates = of_class[-1] + 1, animals.shape[1]
    after, skewed, total = np.zeros(animals.shape), np.zeros(skew.shape), np.zeros(replicates)
    flows, parts = np.zeros((len(source), replicates)), np.zeros((3, groups, replicates))
    moving = np.empty(replicates)
    for entered in range(len(animals)):
        group = of_class[entered]
        for step in range(starts[entered], starts[entered + 1]):
            left, level, rate, link = sources[step], levels[step], rates[step], links[step]
            if level < 0:
                for r in range(replicates):
                    moving[r] = rate * animals[left, r]
                for r in range(replicates if len(skew) else 0):
                    moving[r] += rate * skew[left, r]
                for r in range(replicates):
                    parts[0, group, r] += moving[r]
                    moving[r] *= factors[level, r]
            else:
                log = logs[level]
                for r in range(replicates):
                    moving[r] = rate * factors[level, r] * (animals[left, r] + TINY)
                    parts[1, group, r] += log * moving[r]
                for r in range(replicates if len(skew) else 0):
                    skewed[entered, r] += rate * factors[level, r] * skew[left, r]
            for r in range(replicates):
                after[entered, r] += moving[r]
                flows[link, r] += moving[r]
        for r in range(replicates):
            total[r] += after[entered, r] + TINY
            parts[2, group, r] += after[entered, r] * after[entered, r]
    return after, skewed, total, flows, parts


@compiled
def shifted(
    animals: Array,
    skew: Array,
    size: Array,
    logs: Array,
    errors: Array,
    of_class: Index,
    rates: Index,
) -> tuple[Array, Array, Array, Array]:
    """The animals, skew, size and lasting factors with these errors put right.

    Within a group the classes change alike, and an empty group fills evenly. `rates` are the rows
    of the factors that are kept within what a herd can have.
    """
    ratios, replicates = by_group(animals, of_class), len(size)
    groups, change, total = len(ratios), np.zeros(replicates), np.zeros(replicates)
    for group in range(groups):
        for r in range(replicates):
            ratio = max(1 + errors[group, r] * size[r] / ratios[group, r], 1e-6)
            total[r] += ratio * ratios[group, r]
            change[r] += errors[group, r]
            ratios[group, r] = ratio
    for r in range(replicates):
        change[r] = size[r] * np.exp(min(max(change[r] + errors[groups, r], -30.0), 30.0))
        total[r] = change[r] / total[r]
    after, skewed, moved = np.empty(animals.shape), np.empty(skew.shape), np.empty(logs.shape)
    for place in range(len(animals)):
        group = of_class[place]
        for r in range(replicates):
            after[place, r] = (animals[place, r] + TINY) * ratios[group, r] * total[r]
        for r in range(replicates if len(skew) else 0):
            skewed[place, r] = skew[place, r] * ratios[group, r] * total[r]
    for place in range(len(logs)):
        for r in range(replicates):
            moved[place, r] = logs[place, r] + errors[place, r]
    for place in rates:
        for r in range(replicates):
            step = min(max(errors[place, r], -1.0), 1.0)
            moved[place, r] = min(max(logs[place, r] + step, _LOWEST), _HIGHEST)
    return after, skewed, change, moved


@compiled
def weighted(
    part: Array, animals: Array, size: Array, weights: Array, of_class: Index
) -> tuple[Array, Array]:
    """For each row of weights: their sum over `part`, and its change for each group's error."""
    within, replicates = by_group(animals, of_class), len(size)
    sums = np.zeros((len(weights), replicates))
    slopes = np.zeros((len(weights), len(within), replicates))
    for row in range(len(weights)):
        for place in range(len(part)):
            group, weight = of_class[place], weights[row, place]
            for r in range(replicates if weight else 0):
                sums[row, r] += weight * part[place, r]
                slopes[row, group, r] += weight * (part[place, r] + TINY)
        for group in range(len(within)):
            for r in range(replicates):
                slopes[row, group, r] *= size[r] / within[group, r]
    return sums, slopes


@compiled
def by_group(animals: Array, of_class: Index) -> Array:
    """The animals in each group, never quite none."""
    sums = np.zeros((of_class[-1] + 1, animals.shape[1]))
    for place in range(len(animals)):
        group = of_class[place]
        for r in range(animals.shape[1]):
            sums[group, r] += animals[place, r] + TINY
    return sums


@compiled
def vital_rates(
    logs: Array, rows: tuple[int, int, int], uncovered: Array, crowding: Array, effect: float
) -> tuple[Array, Array, Array]:
    """What multiplies births and the hazard of death, and the first's slope in `uncovered`.

    `rows` are those of fertility, mortality and efficacy among the logarithms, or -1 if not kept.
    """
    replicates = logs.shape[1]
    births, mortality, slope = np.empty(replicates), np.empty(replicates), np.empty(replicates)
    for r in range(replicates):
        fertility = np.exp(logs[rows[0], r]) * at(crowding, r)
        mortality[r] = np.exp(logs[rows[1], r]) if rows[1] >= 0 else 1.0
        slope[r] = fertility * effect * (np.exp(logs[rows[2], r]) if rows[2] >= 0 else 1.0)
        births[r] = max(fertility - slope[r] * (1 - at(uncovered, r)), 0.0)
    return births, mortality, slope


@compiled
def linearised(
    sizes: tuple[Array, Array],
    sums: tuple[Array, Array, Array],
    rates: tuple[Array, Array, Array],
    uncovered: tuple[Array, Array],
    variation: tuple[Array, Array, Array],
    drifts: Array,
    model: tuple[Index, Index, float, bool, bool],
) -> tuple[Array, Array, Array]:
    """The `values`, `shocks` and `own` with which `kernels.transform` carries errors on a year.

    `sizes` are this year's and the next. `sums` are the animals by group and the last two results
    of `projected`, and `rates` are `vital_rates`. `uncovered` is the share of cows that was
    unprotected when this year's calves were conceived, and that is now. `forecasting` says
    what the rows of `values` are.
    """
    (before, after), (within, flows, parts), (births, mortality, slope) = sizes, sums, rates
    source, newborn, class_variance, has_chance, lagged = model
    links, groups, replicates = len(source), len(within), len(before)
    values = np.empty((links + groups + 2 + 3 * len(newborn), replicates))
    shocks, own = np.empty((2, groups, replicates)), np.empty((len(drifts), replicates))
    each, unit = np.empty(replicates), links + groups
    for state in range(len(drifts)):
        for r in range(replicates):
            own[state, r] = drifts[state, r] if drifts.shape[1] > 1 else drifts[state, 0]
    for r in range(replicates):
        each[r] = 1 / after[r]
        values[unit, r], values[unit + 1, r] = 1, at(uncovered[1], r) - 1
        own[groups, r] += at(variation[2], r) ** 2
    # Each group's error is spread over its classes as its animals are.
    for link in range(links):
        group = source[link]
        for r in range(replicates):
            values[link, r] = flows[link, r] * before[r] * each[r] / within[group, r]
    for group in range(groups):
        for r in range(replicates):
            shocks[0, group, r] = parts[0, group, r] * each[r] * births[r]
            values[links + group, r] = parts[1, group, r] * each[r] * mortality[r]
        for r in range(replicates):
            own[group, r] = class_variance * parts[2, group, r] * each[r] * each[r]
        for r in range(replicates if has_chance else 0):
            own[group, r] += (shocks[0, group, r] - values[links + group, r]) * min(each[r], 1.0)
    for place in range(len(newborn)):
        group, slot = newborn[place], unit + 2 + 3 * place
        for r in range(replicates):
            cut = parts[0, group, r] * each[r] * slope[r]
            values[slot, r] = shocks[0, group, r]
            values[slot + 1, r] = cut if lagged else cut * values[unit + 1, r]
            values[slot + 2, r] = cut * (at(uncovered[0], r) - 1)
    for group in range(groups):
        for r in range(replicates):
            shocks[0, group, r] *= at(variation[0], r)
            shocks[1, group, r] = values[links + group, r] * at(variation[1], r)
    return values, shocks, own
