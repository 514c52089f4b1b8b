"""A dual active-set solver for a batch of quadratic programs that share their matrices.

With C the constraint rows and H the Hessian, all the work is done on the Gram matrix C H^-1 C'.
The constraints that hold as equalities form the working set, whose part of that matrix is kept
as a Cholesky factor. Each replicate starts from the set and the factor that the last one ended
with, so like programs are best solved in a row. The method is that of Goldfarb and Idnani.
"""

import numpy as np
from numba import intp

from plants.basics.arrays import Array, Index
from plants.basics.compiled import compiled

_VIOLATED = 1e-10
# A constraint with less than this share of its length outside the working set depends on it.
_DEPENDENT = 1e-11


@compiled
def patterns(optima: Array, lower: Array, upper: Array) -> Array:
    """A number for each program, near that of others whose optimum breaks the same constraints.

    Arrays are (constraints, programs), and `optima` holds the constraints' values at the
    unconstrained optimum. The number is 0 if none is broken, and none if a value is not finite.
    """
    found, weight = np.zeros(optima.shape[1]), 1.0
    for j in range(len(optima)):
        weight *= 1.1
        for program in range(len(found)):
            value = optima[j, program]
            above, below = value - upper[j, program], lower[j, program] - value
            found[program] += (
                weight * ((above > _VIOLATED) - 0.99 * (below > _VIOLATED)) + 0 * value
            )
    return found


# With its type left open, a size that starts as 0 has Numba compile every helper twice.
@compiled(locals={"size": intp})
def constrain(gram: Array, optima: Array, lower: Array, upper: Array, order: Index) -> Index:
    """Solve the programs in `order`, and give those that have no solution.

    `optima` is given the constraints' values at the solution. A multiplier is positive at an upper
    bound and negative at a lower one.
    """
    count, failed, failures = len(optima), np.empty(len(order), np.intp), 0
    factor, members = np.zeros((count + 1, count + 1)), np.zeros(count + 1, np.intp)
    sides, weights, aim = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    own, low, high, values = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    size = 0
    for program in order:
        solved = False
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
                solved = True
                break
            side = 1.0 if values[new] > high[new] else -1.0
            size = _add(gram, factor, members, sides, weights, aim, size, new, side)
            if size < 0:
                break
        if not solved:
            failed[failures], failures, size = program, failures + 1, 0
            continue
        for j in range(count):
            optima[j, program] = values[j]
    return failed[:failures]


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
