"""Many quadratic programs that share their Hessian and constraint rows."""

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array
from policy.optimisation.active_set import constrain, patterns


class QuadraticProgram:
    """Minimise x'Hx / 2 + f'x with lower <= [x, rows @ x] <= upper, for each replicate."""

    def __init__(self, hessian: Array, rows: Array) -> None:
        self.hessian, self.rows = hessian, rows
        constraints = np.vstack([np.eye(len(hessian)), rows])
        self._free = -constraints @ np.linalg.inv(hessian)
        self._gram = -self._free @ constraints.T

    def solve(self, linear: Array, lower: Array, upper: Array) -> tuple[Array, NDArray[np.bool_]]:
        """The solutions, one in each column, and which of them the solver found."""
        values = self._free @ linear
        broken = patterns(values, lower, upper)
        solved = np.isfinite(broken)
        if np.count_nonzero(broken):
            order = (solved & (broken != 0)).nonzero()[0]
            order = order[broken[order].argsort()]
            solved[constrain(self._gram, values, lower, upper, order)] = False
        return values[: len(linear)], solved
