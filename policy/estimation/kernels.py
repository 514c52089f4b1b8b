"""Covariance matrices for all replicates at once, as (pairs, replicates).

Only the lower triangle is kept: `places[i, j]` is the row that holds entry (i, j). A year's
transition has few entries other than zero, and the inner loops run along the replicates. A linear
form h is given entry by entry, as `columns` and `values`.
"""

import numpy as np

from plants.basics.arrays import Array, Index
from plants.basics.compiled import at, compiled


@compiled
def transform(
    covariance: Array,
    places: Index,
    entries: tuple[Index, Index, Index],
    values: Array,
    shocks: Array,
    own: Array,
) -> Array:
    """F P F' + S'S + diag(own). S has two rows, and covers the first states only.

    `entries` holds where each row of F starts, and for each entry its column and its row of
    `values`. Every row has an entry.
    """
    starts, columns, slots = entries
    states, replicates = len(places), covariance.shape[1]
    after, half = np.empty(covariance.shape), np.empty((states, replicates))
    needed = np.zeros(states, np.intp)
    for one in range(states):
        for entry in range(starts[one], starts[one + 1]):
            needed[columns[entry]] = 1
        for other in range(states):
            for entry in range(starts[one], starts[one + needed[other]]):
                source = places[columns[entry], other]
                _add(half, other, values, slots[entry], covariance, source, entry > starts[one])
        for other in range(one + 1):
            sink = places[one, other]
            for entry in range(starts[other], starts[other + 1]):
                _add(after, sink, values, slots[entry], half, columns[entry], entry > starts[other])
            for r in range(replicates if one < shocks.shape[1] else 0):
                after[sink, r] += (
                    shocks[0, one, r] * shocks[0, other, r]
                    + shocks[1, one, r] * shocks[1, other, r]
                )
        sink = places[one, one]
        for r in range(replicates):
            after[sink, r] += own[one, r]
    return after


@compiled(inline="always")
def _add(
    sums: Array, sink: int, one: Array, row: int, other: Array, source: int, begun: bool
) -> None:
    """Add a product of two rows to a sum, or begin the sum with it."""
    if begun:
        for r in range(sums.shape[1]):
            sums[sink, r] += one[row, r] * other[source, r]
    else:
        for r in range(sums.shape[1]):
            sums[sink, r] = one[row, r] * other[source, r]


@compiled
def times(covariance: Array, places: Index, columns: Index, values: Array) -> tuple[Array, Array]:
    """P h, and h' P h."""
    replicates = covariance.shape[1]
    product, variance = np.zeros((len(places), replicates)), np.zeros(replicates)
    for other in range(len(places)):
        for entry in range(len(columns)):
            source = places[columns[entry], other]
            for r in range(replicates):
                product[other, r] += values[entry, r] * covariance[source, r]
    for entry in range(len(columns)):
        column = columns[entry]
        for r in range(replicates):
            variance[r] += values[entry, r] * product[column, r]
    return product, variance


@compiled
def plus_outer(covariance: Array, places: Index, vector: Array, weight: Array) -> Array:
    """P + weight v v'."""
    after, weighted = np.empty(covariance.shape), np.empty(len(weight))
    for one in range(len(places)):
        for r in range(len(weight)):
            weighted[r] = vector[one, r] * weight[r]
        for other in range(one + 1):
            place = places[one, other]
            for r in range(len(weight)):
                after[place, r] = covariance[place, r] + weighted[r] * vector[other, r]
    return after


@compiled
def weighed(
    along: Array, variance: Array, miss: Array, noise: Array, relative: float, limit: float
) -> tuple[Array, Array, Array]:
    """Kalman's correction for a reading of h'x, the variance of its miss, and minus its inverse.

    `along` and `variance` are P h and h' P h. The reading adds `noise`, and `relative` times that
    variance. One that is more than `limit` standard deviations out weighs as one at the limit.
    """
    replicates = len(miss)
    errors, total, weight = np.empty(along.shape), np.empty(replicates), np.empty(replicates)
    for r in range(replicates):
        usual = max(variance[r], 0.0) * (1 + relative) + at(noise, r)
        total[r] = max(usual, (miss[r] / limit) ** 2)
        weight[r] = -1 / total[r]
    for state in range(len(along)):
        for r in range(replicates):
            errors[state, r] = -along[state, r] * miss[r] * weight[r]
    return errors, total, weight
