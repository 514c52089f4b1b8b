"""The array type. Replicates are always the last axis."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]

# Stands in for zero wherever an extinct herd would be divided by.
TINY = 1e-12

Index: TypeAlias = NDArray[np.intp]


def by_replicate(values: Array | float) -> Array:
    """A number or an array as compiled code takes it: one value, or one for each replicate."""
    if not isinstance(values, np.ndarray):
        return np.array([float(values)])
    if values.ndim == 1 and values.flags.carray:
        return values
    return values.astype(float).ravel()


def least(values: Array) -> float:
    """The smallest value. For a few hundred, it takes a quarter of the time of `min`."""
    return values.item(values.argmin())


def greatest(values: Array) -> float:
    """The largest value, in the same way."""
    return values.item(values.argmax())


def stretch(values: Array, part: slice) -> Array:
    """Some of the replicates. A single value stands for those too."""
    return values if values.shape[-1] == 1 else values[..., part]
