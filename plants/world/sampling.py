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
def words(seeds: Words, block: int, count: int) -> Words:
    """So many words of SFC64, which starts from the next row of `seeds` for each block of them."""
    found = np.empty(count, np.uint64)
    for row in range(len(seeds)):
        a, b, c, counter = seeds[row, 0], seeds[row, 1], seeds[row, 2], seeds[row, 3]
        for place in range(np.uint64(row * block), np.uint64(min((row + 1) * block, count))):
            found[place] = word = a + b + counter
            a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
            c = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
            counter += np.uint64(1)
    return found


def normal(bits: Words, rows: int, mean: float, sd: float, lowest: float) -> Array:
    """So many rows of normal numbers, cut off at `lowest`, from half as many columns of words."""
    uniform, angle = _halves(bits)
    # NumPy works out these three on several numbers at once, which Numba does not.
    cosine = np.cos(angle)
    sine = np.sin(angle) if rows > 1 else cosine
    return _scaled(np.log(uniform), cosine, sine, rows, mean, sd, lowest)


@compiled
def _halves(bits: Words) -> tuple[Singles, Singles]:
    replicates, rows = bits.shape
    uniform, angle = (
        np.empty((rows, replicates), np.float32),
        np.empty((rows, replicates), np.float32),
    )
    unit, turn = np.float32(2.0**-32), np.float32(2 * np.pi * 2.0**-32)
    for row in range(rows):
        for r in range(replicates):
            uniform[row, r] = (np.float32(np.uint32(bits[r, row])) + np.float32(0.5)) * unit
            angle[row, r] = np.float32(np.uint32(bits[r, row] >> np.uint64(32))) * turn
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
