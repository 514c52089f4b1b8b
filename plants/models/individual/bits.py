"""How a roll writes its animals.

An animal is one 64-bit number. From the lowest bit up it holds:

    3 bits   kind: copies of the tusk allele, plus 3 for a male
    9        age
    4        stage: years since she conceived, or 0
    1        whether the sire of her unborn calf gave it the tusk allele
    10       her state of treatment
    3        what befalls it in the year being worked out
    31       a name, from bit 32
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Whole: TypeAlias = NDArray[np.int64]

AGE, STAGE, SIRE, STATE, DIES, CALVES, WILLING, NAME = 3, 12, 16, 17, 27, 28, 29, 32
"""The lowest bit of each part."""
MALE, KINDS = 3, 6
"""The kinds are females with 0, 1 and 2 copies of the tusk allele, then males."""
