"""The loops over single animals, compiled. Import this module late: Numba is slow to load.

An animal is one 64-bit number. From the lowest bit up it holds:

    3 bits   kind: copies of the tusk allele, plus 3 for a male
    9        age
    4        stage: years since she conceived, or 0
    1        whether the sire of her unborn calf gave it the tusk allele
    10       her state of treatment
    31       a name, from bit 32

Every draw is a hash of the year's key and the animal's name, so that an animal meets the same
luck under every law, whoever else is alive. Names are uniform, and so also serve as each cow's
lasting place in the queue for a first dart.

All replicates lie in one array, each from `starts[r]` on, and oldest first.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from plants.arrays import Array

Whole: TypeAlias = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_AGE, _STAGE, _SIRE, _STATE, _NAME = 3, 12, 16, 17, 32
_MALE, _KINDS = 3, 6
_NAMES = 2.0**31
_RUNNING, _NEW, _UNREACHABLE = 0, 3, 4  # as in `Turn`


def _compiled(function: Function) -> Function:
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


@_compiled
def _hash(key: int, number: int) -> int:
    """62 random bits: two rounds of multiplying and folding, with SplitMix64's constants."""
    bits = np.uint64(key) + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@_compiled
def _uniform(key: int, number: int) -> float:
    return (_hash(key, number) >> 9) * 2.0**-53


@_compiled
def _age(animal: int) -> int:
    return (animal >> _AGE) & 511


@_compiled
def _state(animal: int) -> int:
    return (animal >> _STATE) & 1023


@_compiled
def _pick(cumulative: Array, luck: float) -> int:
    place = 0
    while place < len(cumulative) - 1 and luck >= cumulative[place]:
        place += 1
    return place


@_compiled
def found(
    out: Whole, census: Whole, keys: Whole, states: Array, stages: Array, sire: float
) -> None:
    """Make the herds of a census. The tables are cumulative: by age, and by age and state."""
    end = 0
    for run in range(len(keys)):
        key, start = keys[run], end
        for age in range(len(states) - 1, -1, -1):
            for kind in range(_KINDS):
                for _ in range(census[run, age, kind]):
                    name = _hash(key, end - start) >> 31
                    # Those at the head of the queue are the ones that were darted before.
                    state = _pick(states[age], name / _NAMES)
                    stage = _pick(stages[age, state], _uniform(key + 1, name)) * (kind < _MALE)
                    allele = (_uniform(key + 2, name) < sire) << _SIRE
                    out[end] = kind | age << _AGE | stage << _STAGE | allele
                    out[end] |= state << _STATE | name << _NAME
                    end += 1


@_compiled
def count(out: Whole, animals: Whole, starts: Whole) -> None:
    """Add up animals by replicate, age and kind."""
    for run in range(len(out)):
        tally = out[run]
        for animal in animals[starts[run] : starts[run + 1]]:
            tally[np.uint64(_age(animal)), np.uint64(animal & 7)] += 1


def in_stages(animals: Whole, ages: slice, stages: range) -> NDArray[np.bool_]:
    """Which animals are cows of these ages in these stages, none of them stage 0."""
    age, stage = (animals >> _AGE) & 511, (animals >> _STAGE) & 15
    return np.isin(stage, stages) & np.isin(age, range(ages.start, ages.stop))


@_compiled
def hold_round(
    animals: Whole,
    spans: Whole,
    keys: Whole,
    wanted: Whole,
    treatment: tuple[Whole, Whole, Whole, Array],
    miss_rate: float,
    tracked: bool,
    fired: Array,
) -> None:
    """Dart the cows in each span, in place, until `wanted` count as treated. Counts the darts."""
    turns, hit, missed, darts = treatment
    for run in range(len(keys)):
        key, adults = keys[run], animals[spans[run, 0] : spans[run, 1]]
        queue = np.empty(len(adults), np.int32)
        for place in range(len(adults)):
            animal = adults[place]
            turn, name = turns[np.uint64(_state(animal))], animal >> _NAME
            rank = name >> 3 if tracked & (turn == _NEW) else _hash(key, name) >> 34
            queue[place] = (turn if animal & 7 < _MALE else _UNREACHABLE) << 28 | rank
        # Bisect for the place in the queue that lets just enough through. It beats sorting.
        cut = 0
        for bit in range(29, -1, -1):
            trial, ahead = np.int32(cut | 1 << bit), 0
            for place in range(len(queue)):
                ahead += queue[place] < trial
            cut |= (ahead <= wanted[run]) << bit
            if ahead == wanted[run]:
                break
        total = 0.0
        for place in range(len(adults)):
            state, name = np.uint64(_state(adults[place])), adults[place] >> _NAME
            darted = (queue[place] < cut) & (queue[place] >> 28 != _RUNNING)
            after = missed[state] if _uniform(key + 1, name) < miss_rate else hit[state]
            adults[place] += darted * (after - np.int64(state)) << _STATE
            total += darted * darts[state]
        fired[run] = total


@_compiled
def pass_year(
    out: Whole,
    ends: Whole,
    animals: Whole,
    starts: Whole,
    keys: Whole,
    survival: Array,
    cycle: tuple[Array, Array, Whole, int],
    treatment: tuple[Array, Whole, Whole, float, int, float],
    mating: tuple[Whole, Array, Array, int],
) -> bool:
    """Write next year's herds to `out`, and their bounds to `ends`. False if they do not fit."""
    conception, is_open, next_stage, gestation = cycle
    exposure, recovered, next_state, recovery, untreated, reachable = treatment
    matings, sire, litter, largest = mating
    mothers = np.empty(largest, np.int64)
    mated, mated_at = np.empty_like(mothers), np.empty_like(mothers)
    due = gestation if gestation else -1
    end = 0
    for run in range(len(keys)):
        key, herd, lives = keys[run], animals[starts[run] : starts[run + 1]], survival[run]
        if end + len(herd) > len(out):
            return False
        calving = willing = 0
        for animal in herd:
            kind, age = np.uint64(animal & 7), np.uint64(_age(animal))
            stage, state = np.uint64((animal >> _STAGE) & 15), np.uint64(_state(animal))
            if recovery < 1 and _uniform(key + 1, animal >> _NAME) < recovery:
                state = np.uint64(recovered[state])
            luck = _hash(key, animal >> _NAME)
            survives = (luck >> 31) < lives[age, kind] * _NAMES
            chance = conception[age, kind] * is_open[stage] * exposure[state]
            # A cow that is alive as the year starts calves in it, as in the matrix models.
            if np.int64(stage) == due:
                mothers[calving] = animal
                calving += 1
            if (luck & 0x7FFFFFFF) < chance * _NAMES:
                mated[willing], mated_at[willing] = animal, end if survives else -1
                willing += 1
            if survives:
                kept = (animal & ~(15 << _STAGE | 1023 << _STATE)) + (1 << _AGE)
                changed = next_stage[stage] << _STAGE | next_state[state] << _STATE
                out[np.uint64(end)] = kept | changed
                end += 1

        left = matings[run]
        for number in range(willing):
            name, place = mated[number] >> _NAME, mated_at[number]
            if left < willing - number and _uniform(key + 2, name) * (willing - number) >= left:
                continue
            left -= 1
            allele = (_uniform(key + 3, name) < sire[run]) << _SIRE
            if place >= 0:
                out[place] = out[place] & ~(15 << _STAGE | 1 << _SIRE) | 1 << _STAGE | allele
            if gestation == 0:
                mothers[calving] = mated[number] & ~(1 << _SIRE) | allele
                calving += 1

        # Calves are named by their order in the year, not by their mothers. So the hundredth
        # calf has the same sex and the same life under two laws that darted different cows.
        born = 0
        for number in range(calving):
            mother = mothers[number]
            for _ in range(int(litter[run] + _uniform(key + 4, number))):
                if end == len(out):
                    return False
                luck = _hash(key + 5, born)
                name, male = luck >> 31, luck & 1
                alleles = (((mother & 7) + (luck >> 1 & 1)) >> 1) + (mother >> _SIRE & 1)
                first = untreated if name < reachable * _NAMES else len(exposure) - 1
                out[end] = alleles + _MALE * male | first << _STATE | name << _NAME
                born += 1
                end += 1
        ends[run + 1] = end
    return True


@_compiled
def resample(out: Whole, animals: Whole, keys: Whole, have: Whole, want: Whole) -> None:
    """Drop or copy animals at random, so that each run of `have` animals becomes `want`."""
    start = end = 0
    for run in range(len(keys)):
        key = keys[run]
        for group in range(have.shape[1]):
            unseen = have[run, group]
            each, extra = divmod(want[run, group], max(unseen, 1))
            for animal in animals[start : start + unseen]:
                name, copies = animal >> _NAME, each
                # Selection sampling: just `extra` are picked, and any set as likely as another.
                if (_hash(key, name) >> 31) * unseen < extra << 31:
                    copies, extra = copies + 1, extra - 1
                unseen -= 1
                if copies:
                    out[np.uint64(end)] = animal
                    end += 1
                while copies > 1:
                    copies -= 1
                    out[end] = animal & 0xFFFFFFFF | (_hash(key + copies, name) >> 31) << _NAME
                    end += 1
            start += have[run, group]
