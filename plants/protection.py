"""Protection kept as shares of the breeding cows, as the matrix papers keep it."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from plants.arrays import Array
from plants.dart import Dart

_NOBODY: Array = np.zeros(1)


class Protection(NamedTuple):
    """Who is protected now, and how past protection will cut the coming births.

    Each array has one share for each replicate, or a single one that stands for all.
    """

    dart: Dart
    darted: tuple[Array, ...]
    """Shares darted this year, a year ago, and so on while a dart works."""
    due: tuple[Array, ...]
    """The pregnancies under way: the share of births left this year, next year, up to the lag."""
    primed: Array = _NOBODY
    """The share that has had its first-year course."""
    history: tuple[Array, ...] = ()
    """Shares under treatment in recent years; kept only for a slow return."""
    slow: Array = _NOBODY
    """The share treated so long that it will be slow to conceive again."""

    @classmethod
    def after_years_at(cls, dart: Dart, dose: Array | float) -> "Protection":
        """The state at the start of a round that follows many rounds at one dose."""
        shares = np.atleast_1d(np.asarray(dose, dtype=float))
        state = cls(dart, (_NOBODY,) * len(dart.potency), (_NOBODY + 1,) * dart.lag)
        if not shares.any():
            return state
        settling = len(dart.potency) + dart.lag
        if dart.slow_return:
            settling += dart.slow_return_after + round(8 * dart.slow_return)
        for year in range(dart.period * -(-settling // dart.period)):
            if year % dart.every == 0:
                state, _ = state.give(shares)
            state, _ = state.pass_year()
        # However few a round reaches, in the long run every cow that it can reach is primed.
        reached = shares if dart.targeting == "tracked" else 1.0 * (shares > 0)
        return state._replace(primed=np.minimum(reached, dart.reachable))

    @property
    def running(self) -> Array:
        """The share of known cows that this round can leave alone."""
        if self.dart.targeting == "random":
            return _NOBODY
        lasting = (s for k, s in enumerate(self.darted) if k and self.dart.lasts_to_next_round(k))
        return reduce(np.add, lasting, _NOBODY)

    @property
    def cover(self) -> Array:
        """The share of cows protected this year, weighted by efficacy."""
        dart = self.dart
        cover = _union(
            dart, [s if e == 1 else e * s for e, s in zip(dart.potency, self.darted, strict=True)]
        )
        if not dart.slow_return:
            return cover
        if dart.targeting == "tracked":
            return cover + self._lingering()
        return cover + self._still_slow() * self.slow * (1 - cover / dart.reachable)

    def give(self, dose: Array) -> tuple["Protection", Array]:
        """Hold a round. Returns the new state, and the darts fired for each breeding cow."""
        dart = self.dart
        share = np.minimum(dose, dart.reachable) if dart.reachable < 1 else dose
        earlier = list(self.darted[1:])
        if dart.targeting == "tracked":
            if dart.lasts_to_next_round(1):
                share = np.maximum(share - self.running, 0)
            # The same cows first: those whose protection is about to lapse.
            left = share
            for place, lapsing in enumerate(earlier):
                if not dart.lasts_to_next_round(place + 1):
                    earlier[place] = np.maximum(lapsing - left, 0)
                    left = left - (lapsing - earlier[place])
        state = self._replace(darted=(share, *earlier))
        if dart.first_year_darts == 1:
            return state, share
        if dart.targeting == "tracked":
            fresh = np.clip(share + self.running - self.primed, 0, share)
        else:
            fresh = share * (1 - self.primed / dart.reachable)
        darts = share + (dart.first_year_darts - 1) * fresh
        return state._replace(primed=self.primed + fresh), darts

    def affordable(self, darts_per_cow: Array) -> Array:
        """The largest share that this round can dart with so many darts for each cow."""
        course = self.dart.first_year_darts
        if self.dart.targeting == "random":
            return darts_per_cow / (1 + (course - 1) * (1 - self.primed / self.dart.reachable))
        boosters = np.maximum(self.primed - self.running, 0)
        return np.minimum(darts_per_cow, boosters + (darts_per_cow - boosters) / course)

    def pass_year(self, turnover: Array | None = None) -> tuple["Protection", Array]:
        """Let a year pass. Returns the new state, and the share of this year's births left.

        `turnover` is the share of next year's breeding cows that is new, and so not primed.
        """
        dart = self.dart
        births, *due = (*self.due, 1 - self.cover)
        primed = self.primed if turnover is None else self.primed * (1 - turnover)
        history, slow = self._long_treatment() if dart.slow_return else ((), _NOBODY)
        darted = (_NOBODY, *self.darted[:-1])
        return Protection(dart, darted, tuple(due), primed, history, slow), births

    def _still_slow(self) -> float:
        """The yearly chance of staying infertile that gives a mean of `slow_return` years."""
        return self.dart.slow_return / (1 + self.dart.slow_return)

    def _lingering(self) -> Array:
        """The share of known cows that is off treatment and still infertile."""
        return self._still_slow() * np.maximum(self.slow - _union(self.dart, list(self.darted)), 0)

    def _long_treatment(self) -> tuple[tuple[Array, ...], Array]:
        dart = self.dart
        treated = _union(dart, list(self.darted))
        history = (treated, *self.history)[: dart.slow_return_after]
        if len(history) < dart.slow_return_after:
            return history, self.slow
        if dart.targeting == "tracked":
            staying = np.minimum(self.slow, treated) + self._lingering()
            return history, np.maximum(reduce(np.minimum, history), staying)
        # Random rounds are independent from year to year, among the cows that can be reached.
        chance = treated / dart.reachable
        staying = self.slow * (chance + (1 - chance) * self._still_slow())
        throughout = reduce(np.multiply, [share / dart.reachable for share in history])
        return history, staying + (dart.reachable - self.slow) * throughout


def _union(dart: Dart, shares: list[Array]) -> Array:
    """The share in any of several rounds' groups: apart if tracked, independent if random."""
    if dart.targeting == "tracked":
        return reduce(np.add, shares)
    return reduce(lambda one, other: one + other - one * other / dart.reachable, shares)


def steady_births(dart: Dart, dose: Array) -> Array:
    """The share of births left in each year of one period at constant doses: (years, doses)."""
    state = Protection.after_years_at(dart, dose)
    pattern = np.empty((dart.period, len(dose)))
    for year in range(dart.period):
        if year % dart.every == 0:
            state, _ = state.give(dose)
        state, pattern[year] = state.pass_year()
    return pattern
