"""A dual active-set solver for a batch of quadratic programs that share their matrices.

With C the constraint rows and H the Hessian, all the work is done on the Gram matrix C H^-1 C'.
The constraints that hold as equalities form the working set, whose part of that matrix is kept
as a Cholesky factor. Each replicate starts from the set and the factor that the last one ended
with, which are usually a few steps from its own. The method is that of Goldfarb and Idnani.
"""

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array, Index
from plants.basics.compiled import compiled

_VIOLATED = 1e-10
# A constraint with less than this share of its length outside the working set depends on it.
_DEPENDENT = 1e-11


@compiled
def constrain(gram: Array, optima: Array, lower: Array, upper: Array) -> NDArray[np.bool_]:
    """Solve the programs, and say which were solved. Arrays are (constraints, programs).

    `optima` holds the constraints' values at the unconstrained optimum, and is given those at the
    solution in their place. A multiplier is positive at an upper bound and negative at a lower one.
    """
    count, programs = optima.shape
    solved, broken, total = np.zeros(programs, np.bool_), np.zeros(programs), np.zeros(programs)
    for j in range(count):
        for program in range(programs):
            value = optima[j, program]
            excess = max(value - upper[j, program], lower[j, program] - value)
            broken[program] = max(broken[program], excess)
            total[program] += value
    factor, members = np.zeros((count + 1, count + 1)), np.zeros(count + 1, np.intp)
    sides, weights, aim = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    own, low, high, values = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    size = np.intp(0)  # A plain 0 would have Numba compile every helper twice.
    for program in range(programs):
        if broken[program] <= _VIOLATED or not np.isfinite(total[program]):
            solved[program] = np.isfinite(total[program])
            continue
        for j in range(count):
            own[j], low[j], high[j] = optima[j, program], lower[j, program], upper[j, program]
        for _ in range(20 * count + 20):
            for k in range(size):
                bound = high[members[k]] if sides[k] > 0 else low[members[k]]
                aim[k] = own[members[k]] - bound
            _forward(factor, aim, size)
            _backward(factor, aim, size)
            for k in range(size):
                aim[k] -= weights[k]
            blocking, step = _first_to_vanish(weights, aim, sides, size, 1.0)
            for k in range(size):
                weights[k] += step * aim[k]
            if blocking >= 0:
                size = _drop(factor, members, sides, weights, size, blocking)
                continue
            for j in range(count):
                values[j] = own[j]
            for k in range(size):
                row, weight = members[k], weights[k]
                for j in range(count):
                    values[j] -= weight * gram[row, j]
            for k in range(size):
                values[members[k]] = high[members[k]] if sides[k] > 0 else low[members[k]]
            new = _worst(values, low, high)
            if new < 0:
                solved[program] = True
                break
            side = 1.0 if values[new] > high[new] else -1.0
            size = _add(gram, factor, members, sides, weights, aim, size, new, side)
            if size < 0:
                break
        if not solved[program]:
            size = 0
            continue
        for j in range(count):
            optima[j, program] = values[j]
    return solved


@compiled
def _worst(values: Array, low: Array, high: Array) -> int:
    """The constraint that is broken the most, or -1."""
    worst, most = -1, _VIOLATED
    for j in range(len(values)):
        excess = max(values[j] - high[j], low[j] - values[j])
        if excess > most:
            worst, most = j, excess
    return worst


@compiled
def _first_to_vanish(
    weights: Array, change: Array, sides: Array, size: int, longest: float
) -> tuple[int, float]:
    """The multiplier that first reaches zero along `change`, or -1, and the step to there."""
    blocking, step = -1, longest
    for k in range(size):
        if sides[k] * change[k] < -1e-14 and -weights[k] / change[k] < step:
            blocking, step = k, max(-weights[k] / change[k], 0.0)
    return blocking, step


@compiled
def _add(
    gram: Array,
    factor: Array,
    members: Index,
    sides: Array,
    weights: Array,
    work: Array,
    size: int,
    new: int,
    side: float,
) -> int:
    """Put a constraint in the set, in place of any that it depends on. -1 if none can give way."""
    weight = 0.0
    while True:
        for k in range(size):
            work[k] = gram[new, members[k]]
        _forward(factor, work, size)
        rest = gram[new, new]
        for k in range(size):
            factor[size, k] = work[k]
            rest -= work[k] ** 2
        if rest > _DEPENDENT * gram[new, new]:
            factor[size, size] = np.sqrt(rest)
            members[size], sides[size], weights[size] = new, side, weight
            return size + 1
        _backward(factor, work, size)
        for k in range(size):
            work[k] *= -side * (abs(work[k]) > 1e-7)
        blocking, step = _first_to_vanish(weights, work, sides, size, np.inf)
        if blocking < 0:
            return -1
        for k in range(size):
            weights[k] += step * work[k]
        weight += side * step
        size = _drop(factor, members, sides, weights, size, blocking)


@compiled
def _drop(factor: Array, members: Index, sides: Array, weights: Array, size: int, old: int) -> int:
    """Take a constraint out of the set, and rotate the factor back to a triangle."""
    size -= 1
    for k in range(old, size):
        members[k], sides[k], weights[k] = members[k + 1], sides[k + 1], weights[k + 1]
        for j in range(k + 2):
            factor[k, j] = factor[k + 1, j]
    for k in range(old, size):
        length = np.sqrt(factor[k, k] ** 2 + factor[k, k + 1] ** 2)
        cosine, sine = factor[k, k] / length, factor[k, k + 1] / length
        for j in range(k, size):
            left, right = factor[j, k], factor[j, k + 1]
            factor[j, k], factor[j, k + 1] = (
                cosine * left + sine * right,
                cosine * right - sine * left,
            )
    return size


@compiled
def _forward(factor: Array, vector: Array, size: int) -> None:
    for k in range(size):
        total = vector[k]
        for j in range(k):
            total -= factor[k, j] * vector[j]
        vector[k] = total / factor[k, k]


@compiled
def _backward(factor: Array, vector: Array, size: int) -> None:
    for k in range(size - 1, -1, -1):
        value = vector[k] = vector[k] / factor[k, k]
        for j in range(k):
            vector[j] -= factor[k, j] * value
