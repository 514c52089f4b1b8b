"""Counting the animals of a roll, compiled. Import this module late: Numba is slow to load."""

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array
from plants.basics.compiled import compiled
from plants.models.individual.bits import (
    AGE,
    KINDS,
    MALE,
    STAGE,
    STATE,
    Whole,
)


@compiled
def count(animals: Whole, starts: Whole, ages: int) -> tuple[Whole, NDArray[np.int32]]:
    """Add up each replicate's animals: those of each age, and by kind those below each age.

    The kinds are padded to eight, which the processor adds at once.
    """
    runs = len(starts) - 1
    by_age, younger = np.zeros((runs, ages), np.int64), np.zeros((runs, 8 * ages + 8), np.int32)
    for run in range(runs):
        for place in range(np.uint64(starts[run]), np.uint64(starts[run + 1])):
            age_and_kind = animals[place] & (1 << STAGE) - 1
            younger[run, np.uint64(age_and_kind + 8)] += 1
            by_age[run, np.uint64(age_and_kind >> AGE)] += 1
        for place in range(8 * ages):
            younger[run, place + 8] += younger[run, place]
    return by_age, younger


@compiled
def between(younger: NDArray[np.int32], first: int, stop: int) -> Array:
    """From the second result of `count`, the animals of these ages: (kinds, replicates)."""
    found = np.empty((KINDS, len(younger)))
    for run in range(len(younger)):
        for kind in range(KINDS):
            found[kind, run] = younger[run, 8 * stop + kind] - younger[run, 8 * first + kind]
    return found


@compiled
def spans(younger: NDArray[np.int32], starts: Whole, first: int, stop: int) -> Whole:
    """Where the animals of these ages begin and end in each replicate."""
    found = np.empty((len(younger), 2), np.int64)
    for run in range(len(younger)):
        found[run, 0] = found[run, 1] = starts[run + 1]
        for kind in range(KINDS):
            found[run, 0] -= younger[run, 8 * stop + kind]
            found[run, 1] -= younger[run, 8 * first + kind]
    return found


def in_stages(animals: Whole, ages: slice, stages: range) -> NDArray[np.bool_]:
    """Which animals are cows of these ages in these stages, none of them stage 0."""
    age, stage = (animals >> AGE) & 511, (animals >> STAGE) & 15
    return np.isin(stage, stages) & np.isin(age, range(ages.start, ages.stop))


def in_states(animals: Whole, ages: slice, below: int) -> NDArray[np.bool_]:
    """Which animals are cows of these ages in the first so many states of treatment."""
    age, state = (animals >> AGE) & 511, (animals >> STATE) & 1023
    of_age = (ages.start <= age) & (age < ages.stop)
    return np.asarray(of_age & (animals & 7 < MALE) & (state < below))
