"""Random bits and normal numbers, compiled. Import this module late: Numba is slow to load.

Box and Muller's transform, in single precision, takes a third of the time of NumPy's own sampler.
Each 64-bit word gives a pair of numbers, good to about seven digits.
"""

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array
from plants.basics.compiled import compiled

Words = NDArray[np.uint64]
Singles = NDArray[np.float32]


@compiled
def words(seeds: Words, block: int, skipped: int, replicates: int, each: int) -> Words:
    """(each, replicates) words of SFC64, which starts from the next row of `seeds` for each block.

    The first so many replicates are `skipped`.
    """
    found = np.empty((each, replicates), np.uint64)
    for row in range(len(seeds)):
        a, b, c, counter = seeds[row, 0], seeds[row, 1], seeds[row, 2], seeds[row, 3]
        for r in range(row * block - skipped, min((row + 1) * block - skipped, replicates)):
            for place in range(each):
                word = a + b + counter
                a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
                c = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
                counter += np.uint64(1)
                if r >= 0:
                    found[place, r] = word
    return found


def normal(bits: Words, rows: int, mean: float, sd: float, lowest: float) -> Array:
    """So many rows of normal numbers, cut off at `lowest`, from half as many rows of words."""
    uniform, angle = _halves(bits)
    # NumPy works out these three on several numbers at once, which Numba does not.
    return _scaled(np.log(uniform), np.cos(angle), np.sin(angle), rows, mean, sd, lowest)


@compiled
def _halves(bits: Words) -> tuple[Singles, Singles]:
    uniform, angle = np.empty(bits.shape, np.float32), np.empty(bits.shape, np.float32)
    unit, turn = np.float32(2.0**-32), np.float32(2 * np.pi * 2.0**-32)
    for row in range(len(bits)):
        for r in range(bits.shape[1]):
            uniform[row, r] = (np.float32(np.uint32(bits[row, r])) + np.float32(0.5)) * unit
            angle[row, r] = np.float32(np.uint32(bits[row, r] >> np.uint64(32))) * turn
    return uniform, angle


@compiled
def _scaled(
    logs: Singles, cosine: Singles, sine: Singles, rows: int, mean: float, sd: float, lowest: float
) -> Array:
    pairs, replicates = logs.shape
    numbers = np.empty((rows, replicates))
    for row in range(rows):
        pair, side = row % pairs, cosine if row < pairs else sine
        for r in range(replicates):
            standard = np.sqrt(np.float32(-2) * logs[pair, r]) * side[pair, r]
            numbers[row, r] = max(np.float64(standard) * sd + mean, lowest)
    return numbers
