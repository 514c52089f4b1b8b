"""A life cycle's classes in a few groups, so that 70 ages can be tracked at the cost of 8."""

from itertools import groupby

import numpy as np

from plants.basics.arrays import Array, Index
from plants.demography.life_cycle import LifeCycle

_FEW = 10


class Groups:
    """Neighbouring classes that do the same job. A life cycle with few classes keeps them apart.

    Animals flow along links from a `source` group to a `sink`.
    """

    def __init__(self, cycle: LifeCycle, apart: int = 0) -> None:
        """The first so many classes are kept `apart` in any case."""
        begins = np.diff(_group_of_each(cycle), prepend=-1) > 0
        begins[: apart + 1] = True
        self.of_class = np.cumsum(begins) - 1
        self.count = int(self.of_class.max()) + 1
        self.members: Array = 1.0 * (self.of_class == np.arange(self.count)[:, None])
        joined = self.members @ (cycle.survival + cycle.fertility) @ self.members.T
        self.sink, self.source = np.argwhere(joined).T.copy()
        links = np.zeros(joined.shape, dtype=np.intp)
        links[self.sink, self.source] = np.arange(len(self.sink))
        starts, left, levels, _ = cycle.steps
        entered = self.of_class.repeat(np.diff(starts))
        self.newborn = np.unique(entered[levels < 0])
        self.tables = self.of_class, links[entered, self.of_class[left]], self.source
        """For compiled code: each class's group, each step's link, and each link's source."""


def _group_of_each(cycle: LifeCycle) -> Index:
    classes = len(cycle.cows)
    if classes <= _FEW:
        return np.arange(classes)
    newborn, breeds = cycle.fertility.sum(axis=1) > 0, cycle.fertility.sum(axis=0) > 0
    pieces: list[Index] = []
    for (_, breeding), run in groupby(range(classes), lambda k: (newborn[k], breeds[k])):
        places = np.array(list(run))
        if breeding:
            # The young cows are the most numerous, and those whose errors last longest.
            pieces += np.split(places, [len(places) // 5, len(places) // 2])
        else:
            pieces += np.array_split(places, 1 + breeds[places[-1] :].any())
    sizes = [len(piece) for piece in pieces if len(piece)]
    return np.repeat(np.arange(len(sizes)), sizes)
