"""Random numbers keyed by seed, source, year and replicate."""

import zlib
from collections.abc import Hashable
from functools import lru_cache
from math import inf, log1p, sqrt
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array
from plants.basics.late import Late

if TYPE_CHECKING:
    from plants.world import sampling
else:
    sampling = Late("plants.world.sampling")

# Replicates share a generator in blocks of this many. Changing it changes every seeded result.
BLOCK = 1000
_MOST_REMEMBERED = 7_500_000


class Draws:
    """The random numbers of replicates `first` to `first + replicates`.

    A number depends on its key alone: not on what else was drawn, in which order, or on how the
    replicates were split up. So two laws meet the same weather, on any number of workers.
    `stream` keeps the noise of tuning apart from the noise that results are reported on. With
    `remember`, factors are kept for the next run on the same noise.
    """

    def __init__(
        self, *, seed: int, replicates: int, first: int = 0, stream: int = 0, remember: bool = False
    ) -> None:
        self.seed, self.replicates, self.first, self.stream = seed, replicates, first, stream
        self._seeds: dict[str, NDArray[np.uint64]] = {}
        self._memory: dict[Hashable, Array] = {}
        self._room = _MOST_REMEMBERED if remember else 0

    @property
    def distinct(self) -> "Draws":
        """The draws of the replicates that repeat no others."""
        return self

    def normal(self, source: str, year: int, rows: int = 1) -> Array:
        """Standard normal numbers, of shape (rows, replicates)."""
        return self._normal(source, year, rows, 0.0, 1.0)

    def keys(self, source: str, year: int) -> NDArray[np.uint64]:
        """One 64-bit seed for each replicate, for a plant that makes its own draws."""
        return self._words(source, year, 1)[:, 0]

    def uniform(self, source: str, year: int) -> Array:
        """One number from 0 to 1 for each replicate."""
        if (numbers := self._memory.get(key := (source, year))) is None:
            numbers = self._kept(key, (self.keys(source, year) >> 11) / 2.0**53)
        return numbers

    def lognormal(self, source: str, year: int, cv: float) -> Array | float:
        """One factor of mean 1 and coefficient of variation `cv` for each replicate."""
        if cv == 0:
            return 1.0
        if (factors := self._memory.get(key := (source, year, cv))) is None:
            variance = log1p(cv**2)
            logs = self._normal(source, year, 1, -variance / 2, sqrt(variance))
            factors = self._kept(key, np.exp(logs[0]))
        return factors

    def normal_factors(self, source: str, year: int, sd: float, rows: int) -> Array:
        """Factors from N(1, sd), cut off at zero, of shape (rows, replicates)."""
        if (factors := self._memory.get(key := (source, year, sd, rows))) is None:
            factors = self._kept(key, self._normal(source, year, rows, 1.0, float(sd), 0.0))
        return factors

    def _normal(
        self, source: str, year: int, rows: int, mean: float, sd: float, lowest: float = -inf
    ) -> Array:
        return sampling.normal(self._words(source, year, -(-rows // 2)), rows, mean, sd, lowest)

    def _kept(self, key: Hashable, numbers: Array) -> Array:
        numbers.flags.writeable = False
        if numbers.size <= self._room:
            self._room -= numbers.size
            self._memory[key] = numbers
        return numbers

    def _words(self, source: str, year: int, each: int) -> NDArray[np.uint64]:
        """So many random words for each replicate, of shape (replicates, each)."""
        # Years before 0, for a burn-in, take the odd places.
        place = 2 * year if year >= 0 else -2 * year - 1
        seeds = self._seeds.get(source)
        if seeds is None or place >= len(seeds):
            seeds = self._seeds[source] = self._seeds_of(source, max(256, 2 * place))
        skipped = self.first % BLOCK
        words = sampling.words(seeds[place], BLOCK * each, (skipped + self.replicates) * each)
        return words.reshape(-1, each)[skipped:]

    def _seeds_of(self, source: str, places: int) -> NDArray[np.uint64]:
        """A generator's first state for each year and block: (places, blocks, 4)."""
        blocks = range(self.first // BLOCK, (self.first + self.replicates - 1) // BLOCK + 1)
        code = zlib.crc32(source.encode())
        return np.stack(
            [_states(self.seed, (self.stream, code, b), places) for b in blocks], axis=1
        )


@lru_cache(maxsize=256)
def _states(seed: int, key: tuple[int, int, int], places: int) -> NDArray[np.uint64]:
    """These are slow to hash, and every policy needs the same ones."""
    words = np.random.SeedSequence(seed, spawn_key=key).generate_state(4 * places, np.uint64)
    return words.astype(np.uint64).reshape(-1, 4)


class Repeated(Draws):
    """The same numbers for several stretches of replicates, for laws that run side by side."""

    def __init__(self, draws: Draws, times: int) -> None:
        super().__init__(
            seed=draws.seed,
            replicates=times * draws.replicates,
            first=draws.first,
            stream=draws.stream,
        )
        self._draws, self._times = draws, times

    @property
    def distinct(self) -> Draws:
        return self._draws

    def uniform(self, source: str, year: int) -> Array:
        return self._repeated(self._draws.uniform(source, year))

    def lognormal(self, source: str, year: int, cv: float) -> Array | float:
        factors = self._draws.lognormal(source, year, cv)
        return factors if isinstance(factors, float) else self._repeated(factors)

    def normal_factors(self, source: str, year: int, sd: float, rows: int) -> Array:
        return self._repeated(self._draws.normal_factors(source, year, sd, rows))

    def _words(self, source: str, year: int, each: int) -> NDArray[np.uint64]:
        return np.concatenate([self._draws._words(source, year, each)] * self._times)

    def _repeated(self, numbers: Array) -> Array:
        repeated = np.concatenate([numbers] * self._times, axis=-1)
        repeated.flags.writeable = False
        return repeated
