"""The loops over single animals, compiled. Import this module late: Numba is slow to load.

`bits` says how an animal is written. Every draw is a hash of the year's key and the animal's name,
so that an animal meets the same luck under every law, whoever else is alive. Names are uniform, and
so also serve as each cow's lasting place in the queue for a first dart.

All replicates lie in one array, each oldest first. Look-ups are kept to short loops of their
own, so that the processor runs the others on several animals at once.
"""

import numpy as np

from plants.basics.arrays import Array
from plants.basics.compiled import compiled
from plants.breeding.choice import TURN, choose
from plants.models.individual.bits import (
    AGE,
    CALVES,
    DIES,
    KINDS,
    MALE,
    NAME,
    SIRE,
    STAGE,
    STATE,
    WILLING,
    Whole,
)

_NAMES, _LOW = 2.0**31, 0xFFFFFFFF
_BARRED = 4  # as in `Turn`


@compiled
def _hash(key: int, number: int) -> int:
    """62 random bits: two rounds of multiplying and folding, with SplitMix64's constants."""
    bits = np.uint64(key) + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@compiled
def _uniform(key: int, number: int) -> float:
    return (_hash(key, number) >> 9) * 2.0**-53


@compiled
def _state(animal: int) -> np.uint64:
    """Unsigned, like other hot indices, which spares the test for a negative one."""
    return np.uint64((animal >> STATE) & 1023)


@compiled
def found(
    out: Whole, census: Whole, keys: Whole, states: Array, stages: Array, sire: float
) -> None:
    """Make the herds of a census. The tables are cumulative: by age, and by age and state."""
    end = 0
    for run in range(len(keys)):
        key, start = keys[run], end
        for age in range(len(states) - 1, -1, -1):
            for kind in range(KINDS):
                for _ in range(census[run, age, kind]):
                    name = _hash(key, end - start) >> 31
                    state, stage, luck = 0, 0, _uniform(key + 1, name)
                    # Those at the head of the queue are the ones that were darted before.
                    for place in range(states.shape[1] - 1):
                        state += name >= states[age, place] * _NAMES
                    for place in range((stages.shape[2] - 1) * (kind < MALE)):
                        stage += luck >= stages[age, state, place]
                    cow = stage << STAGE | (_uniform(key + 2, name) < sire) << SIRE
                    out[end] = kind | age << AGE | cow | state << STATE | name << NAME
                    end += 1


@compiled
def enrol(
    out: Whole,
    keys: Whole,
    ages: Whole,
    females: Array,
    slots: Array,
    states: Array,
    stages: Array,
    queue: int,
    allele: float,
) -> None:
    """Make herds of known animals, each in her slot of the queue. The tables are cumulative."""
    for run in range(len(keys)):
        key = keys[run]
        for place in range(len(ages)):
            name = int(min((slots[place] + _uniform(key, place)) / queue * _NAMES, _NAMES - 1))
            male = _uniform(key + 1, place) >= females[place]
            copies = (_uniform(key + 2, place) < allele) + (_uniform(key + 3, place) < allele)
            state = np.searchsorted(states[place, :-1], _uniform(key + 4, place), side="right")
            stage = np.searchsorted(stages[place, :-1], _uniform(key + 5, place), side="right")
            cow = stage * (not male) << STAGE | (_uniform(key + 6, place) < allele) << SIRE
            body = copies + MALE * male | ages[place] << AGE
            out[run * len(ages) + place] = body | cow | state << STATE | name << NAME


@compiled
def hold_round(
    animals: Whole,
    spans: Whole,
    keys: Whole,
    wanted: Whole,
    treatment: tuple[Whole, Whole, Whole],
    miss_rate: float,
    lasting_from: int,
    fired: Array,
) -> None:
    """Dart the cows in each span, in place, until `wanted` count as treated. Counts the darts.

    The treatment is the first state of each turn, and then the next state and the darts used,
    both by outcome (left alone, hit, missed) and state.
    """
    turns, after, darts = treatment
    due, rested, new, barred = turns[1], turns[2], turns[3], turns[4]
    for run in range(len(keys)):
        key, adults = keys[run], animals[spans[run, 0] : spans[run, 1]]
        # Filled up to a round length, the queue is gone through in whole vectors.
        queue = np.full(len(adults) + 31 & -32, _BARRED << TURN, np.int32)
        for place in range(len(adults)):
            state, name = (adults[place] >> STATE) & 1023, adults[place] >> NAME
            turn = (state >= due) + (state >= rested) + (state >= new) + (state >= barred)
            rank = name >> 3 if turn >= lasting_from else _hash(key, name) >> 34
            queue[place] = (turn if adults[place] & 7 < MALE else _BARRED) << TURN | rank
        choose(queue, wanted[run])
        for place in range(len(adults) if miss_rate else 0):
            queue[place] *= 1 + (_uniform(key + 1, adults[place] >> NAME) < miss_rate)
        total = 0
        for place in range(len(adults)):
            outcome, before = np.uint64(queue[place]), _state(adults[place])
            adults[place] = adults[place] & ~(1023 << STATE) | after[outcome, before] << STATE
            total += darts[outcome, before]
        fired[run] = total


@compiled
def _draw_fates(out: Whole, herd: Whole, key: int, cycle: tuple[int, int, int]) -> None:
    """Make the animals a year older, and mark who dies, calves, or may conceive.

    `out` comes with each one's odds: of living from bit 32, and of conceiving below that.
    """
    wait, stages, gestation = cycle
    for place in range(len(herd)):
        animal, lives, fertile = herd[place], out[place] >> 32 & _LOW, out[place] & _LOW
        kind, stage, luck = animal & 7, (animal >> STAGE) & 15, _hash(key, animal >> NAME)
        dies = (luck >> 31) >= lives
        is_open = (kind < MALE) & ((stage == 0) | (stage >= wait))
        willing = is_open & ((luck & 0x7FFFFFFF) < fertile)
        # A cow that is alive as the year starts calves in it, as in the matrix models.
        calves = (stage == gestation) & (stage > 0)
        onward = -stage if (stage == 0) | (stage + 1 == stages) else 1
        older = animal + (1 << AGE) + (onward << STAGE)
        out[place] = older | dies << DIES | calves << CALVES | willing << WILLING


@compiled
def pass_year(
    out: Whole,
    ends: Whole,
    animals: Whole,
    starts: Whole,
    keys: Whole,
    survival: tuple[Whole, Whole],
    conception: Whole,
    cycle: tuple[int, int, int],
    treatment: tuple[Array, Whole, Whole, Whole, float, int, float],
    mating: tuple[Whole, Array, Array, int],
) -> bool:
    """Write next year's herds to `out`, and their bounds to `ends`. False if they do not fit.

    Chances are in units of 2 ** -31. `survival` is as `BreedingRates.survival_under` gives it.
    """
    exposures, recovered, next_state, calved, recovery, untreated, reachable = treatment
    (matings, sire, litter, largest), (levels, level) = mating, survival
    fates, mothers = np.empty(largest, np.int64), np.empty(largest + 1, np.int64)
    mated, mated_at = np.empty(largest + 1, np.int64), np.empty(largest + 1, np.int64)
    mother_at = np.empty(largest + 1, np.int64)
    end = 0
    for run in range(len(keys)):
        key, herd = keys[run], animals[starts[run] : starts[run + 1]]
        size, lives, exposure = (
            len(herd),
            levels[run % len(levels)],
            exposures[run % len(exposures)],
        )
        for place in range(size):
            age, kind = np.uint64((herd[place] >> AGE) & 511), np.uint64(herd[place] & 7)
            fates[place] = lives[np.uint64(level[kind, age])] << 32 | conception[age]
        _draw_fates(fates, herd, key, cycle)
        if end + size > len(out):
            return False
        for place in range(size if recovery < 1 else 0):
            animal = fates[place]
            if _uniform(key + 1, animal >> NAME) < recovery:
                fates[place] = animal & ~(1023 << STATE) | recovered[_state(animal)] << STATE

        # Each is written in any case, and kept only if its counter moves: luck defeats branches.
        calving = willing = 0
        for place in range(size):
            animal = fates[place]
            out[np.uint64(end)] = animal & ~(8191 << STATE) | next_state[_state(animal)] << STATE
            mothers[np.uint64(calving)] = mated[np.uint64(willing)] = animal
            mother_at[np.uint64(calving)] = mated_at[np.uint64(willing)] = end
            end += 1 - (animal >> DIES & 1)
            calving += animal >> CALVES & 1
            willing += animal >> WILLING & 1
        exposed = 0
        for place in range(willing):
            cow = mated[place]
            mated[np.uint64(exposed)], mated_at[np.uint64(exposed)] = cow, mated_at[place]
            exposed += _uniform(key + 2, cow >> NAME) < exposure[_state(cow)]

        left = matings[run]
        for place in range(exposed):
            cow, name, at = mated[place], mated[place] >> NAME, mated_at[place]
            if left < exposed - place and _uniform(key + 3, name) * (exposed - place) >= left:
                continue
            left -= 1
            allele = (_uniform(key + 4, name) < sire[run]) << SIRE
            if not cow >> DIES & 1:
                out[at] = out[at] & ~(15 << STAGE | 1 << SIRE) | 1 % cycle[1] << STAGE | allele
            if cycle[2] == 0:
                mothers[calving], mother_at[calving] = cow & ~(1 << SIRE) | allele, at
                calving += 1

        # Calves are named by their order in the year, not by their mothers. So the hundredth
        # calf has the same sex and the same life under two laws that darted different cows.
        born = 0
        for place in range(calving):
            mother, at = mothers[place], mother_at[place]
            calves = int(litter[run] + _uniform(key + 5, place))
            if calves and not mother >> DIES & 1:
                out[at] = out[at] & ~(1023 << STATE) | calved[_state(out[at])] << STATE
            for _ in range(calves):
                if end == len(out):
                    return False
                luck = _hash(key + 6, born)
                name, male = luck >> 31, luck & 1
                alleles = (((mother & 7) + (luck >> 1 & 1)) >> 1) + (mother >> SIRE & 1)
                first = untreated if name < reachable * _NAMES else len(exposure) - 1
                out[end] = alleles + MALE * male | first << STATE | name << NAME
                born += 1
                end += 1
        ends[run + 1] = end
    return True


@compiled
def resample(out: Whole, animals: Whole, keys: Whole, have: Whole, want: Whole) -> None:
    """Drop or copy animals at random, so that each run of `have` animals becomes `want`."""
    start = end = 0
    for run in range(len(keys)):
        key = keys[run]
        for group in range(have.shape[1]):
            unseen = have[run, group]
            each, extra = divmod(want[run, group], max(unseen, 1))
            for place in range(start, start + unseen):
                animal = animals[np.uint64(place)]
                name, copies = animal >> NAME, each
                # Selection sampling: just `extra` are picked, and any set as likely as another.
                if extra and (_hash(key, name) >> 31) * unseen < extra << 31:
                    copies, extra = copies + 1, extra - 1
                unseen -= 1
                if copies:
                    out[np.uint64(end)] = animal
                    end += 1
                while copies > 1:
                    copies -= 1
                    out[end] = animal & _LOW | (_hash(key + copies, name) >> 31) << NAME
                    end += 1
            start += have[run, group]


@compiled
def thin(out: Whole, animals: Whole, starts: Whole, keys: Whole, have: Whole, want: Whole) -> None:
    """Keep `want` of the `have` in each group: the females by age, then the males. Spends both."""
    end, ages = 0, have.shape[1] // 2
    for run in range(len(keys)):
        for animal in animals[starts[run] : starts[run + 1]]:
            group = (animal & 7 >= MALE) * ages + ((animal >> AGE) & 511)
            luck = _hash(keys[run], animal >> NAME) >> 31
            if luck * have[run, group] < want[run, group] << 31:
                out[end] = animal
                end += 1
                want[run, group] -= 1
            have[run, group] -= 1
