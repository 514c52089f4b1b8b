"""Many quadratic programs that share their Hessian and constraint rows."""

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array
from policy.optimisation.active_set import constrain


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
        solved = constrain(self._gram, values, lower, upper)
        return values[: len(linear)], solved
