"""Protection kept as shares of the breeding cows, as the matrix papers keep it."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from plants.basics.arrays import TINY, Array, stretch
from plants.dart import Dart

# Most years have no round. Arithmetic on this share is skipped where that is safe.
_NOBODY: Array = np.zeros(1)
_NOBODY.flags.writeable = False
# Years for the first courses of cows that come of age to spread over a booster's cycle.
_TURNOVER_YEARS = 40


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
    """Shares treated for 1, 2, ... years in a row, the last long; kept only for a slow return."""
    slow: Array = _NOBODY
    """The share that was off treatment last year, and still infertile."""
    first: tuple[Array, ...] = ()
    """The part of each of `darted` that was a first course; kept only where that differs."""
    other: tuple[float, ...] = ()
    """The cover that other vaccines give this year, next year and so on."""

    @classmethod
    def after_years_at(cls, dart: Dart, dose: Array | float) -> "Protection":
        """The state at the start of a round that follows many rounds at one dose."""
        shares = np.atleast_1d(np.asarray(dose, dtype=float))
        state = cls(dart, (_NOBODY,) * len(dart.potency), (_NOBODY + 1,) * dart.lag)
        if dart.first_differs:
            state = state._replace(first=state.darted)
        if not shares.any():
            return state
        settling = len(dart.potency) + dart.lag + _TURNOVER_YEARS * dart.first_differs
        if dart.slow_return:
            settling += dart.slow_return_after + round(8 * dart.slow_return)
        for year in range(dart.period * -(-settling // dart.period)):
            if year % dart.every == 0:
                state, _ = state.give(shares)
            state, _ = state.pass_year()
        if dart.first_differs:
            return state
        # However few a round reaches, in the long run every cow that it can reach is primed.
        reached = shares if dart.targeting == "tracked" else 1.0 * (shares > 0)
        return state._replace(primed=np.minimum(reached, dart.reachable))

    @property
    def running(self) -> Array:
        """The share of known cows that this round can leave alone."""
        relied_on = self.dart.years_left_alone
        if not relied_on:
            return _NOBODY
        boosted = self._boosted() if self.first else self.darted
        return reduce(np.add, boosted[1 : relied_on + 1])

    @property
    def cover(self) -> Array:
        """The share of cows protected this year, weighted by efficacy."""
        cover = self._darts_cover()
        if self.dart.slow_return:
            cover = cover + self._long_treatment()[1] + self._lingering()
        return self.with_other(cover, self.other[0]) if self.other else cover

    def with_other(self, cover: Array, other: float) -> Array:
        """The cover with another vaccine's. That is in other cows, as far as there are any."""
        most = np.maximum(cover, max(other, self.dart.reachable * max(self.dart.potency)))
        both: Array = np.minimum(cover + other, most)
        return both

    def give(self, dose: Array, *, counting: bool = True) -> tuple["Protection", Array]:
        """Hold a round. Returns the new state, and the darts fired for each breeding cow.

        Without `counting`, first-year courses are followed only where they protect differently.
        """
        dart = self.dart
        share = np.minimum(dose, dart.reachable) if dart.reachable < 1 else dose
        earlier, first = list(self.darted[1:]), list(self.first[1:])
        if dart.targeting == "tracked":
            relied_on = dart.years_left_alone
            if relied_on:
                share = np.maximum(share - self.running, 0.0)
            # The same cows first: those whose booster is due, the latest darted first.
            left = share
            for place, waiting in enumerate(first):
                boosted = np.minimum(waiting, left)
                first[place], left = waiting - boosted, left - boosted
                earlier[place] = earlier[place] - boosted
            for place in range(relied_on, len(earlier)):
                if (lapsing := earlier[place]) is not _NOBODY:
                    earlier[place] = np.maximum(lapsing - left, 0.0)
                    left = left - (lapsing - earlier[place])
        elif self.first:
            # A booster takes the place of a first course, so the rounds' groups are kept apart.
            missed = 1 - share / dart.reachable
            earlier, first = ([s * missed for s in shares] for shares in (earlier, first))
        darted = (share, *earlier)
        if not (dart.primes if counting else dart.first_differs):
            return Protection(dart, darted, *self[2:]), share
        if dart.targeting == "tracked":
            treated = share + self.running if dart.years_left_alone else share
            fresh: Array = np.minimum(np.maximum(treated - self.primed, 0.0), share)
        else:
            fresh = share * (1 - self.primed / dart.reachable)
        darts = share + (dart.first_year_darts - 1) * fresh
        courses, primed = (fresh, *first) if self.first else (), self.primed + fresh
        return Protection(dart, darted, self.due, primed, *self[4:6], courses, self.other), darts

    def affordable(self, darts_per_cow: Array) -> Array:
        """The largest share that this round can dart with so many darts for each cow."""
        course = self.dart.first_year_darts
        if self.dart.targeting == "random":
            each: Array = 1 + (course - 1) * (1 - self.primed / self.dart.reachable)
            return darts_per_cow / each
        boosters = np.maximum(self.primed - self.running, 0)
        return np.minimum(darts_per_cow, boosters + (darts_per_cow - boosters) / course)

    def pass_year(self, turnover: Array | None = None) -> tuple["Protection", Array]:
        """Let a year pass. Returns the new state, and the share of this year's births left.

        `turnover` is the share of next year's breeding cows that is new, and so not primed.
        """
        dart, darted, due, primed, history, slow, first, other = self
        due, darted = (*due, 1.0 - self.cover), (_NOBODY, *darted[:-1])
        if first:
            first = (_NOBODY, *first[:-1])
            turnover = np.array([dart.turnover]) if turnover is None else turnover
        if turnover is not None:
            primed = primed * (1 - turnover)
        if dart.slow_return:
            history, slow = self._long_treatment()
        if first and turnover is not None:
            # Those that come of age need a first course, and so cannot inherit a booster.
            darted, first, history, (slow,) = (
                tuple(s if s is _NOBODY else s * (1 - turnover) for s in shares)
                for shares in (darted, first, history, (slow,))
            )
        return Protection(dart, darted, due[1:], primed, history, slow, first, other[1:]), due[0]

    def corrected(self, factor: Array, more_due: Array) -> "Protection":
        """With every share darted multiplied, and a row added to each year's births left."""
        most = self.dart.reachable
        darted = (s if s is _NOBODY else np.minimum(s * factor, most) for s in self.darted)
        due = (left + more for left, more in zip(self.due, more_due, strict=True))
        bounded = (np.minimum(np.maximum(left, 0.0, out=left), 1.0, out=left) for left in due)
        return Protection(self.dart, tuple(darted), tuple(bounded), *self[3:])

    def part(self, part: slice) -> "Protection":
        """The same for some of the replicates."""
        dart, darted, due, primed, history, slow, first, other = self
        darted, due, (primed, slow), history, first = (
            tuple([stretch(share, part) for share in shares])
            for shares in (darted, due, (primed, slow), history, first)
        )
        return Protection(dart, darted, due, primed, history, slow, first, other)

    def _boosted(self) -> tuple[Array, ...]:
        return tuple(np.maximum(s - f, 0) for s, f in zip(self.darted, self.first, strict=True))

    def _lingering(self) -> Array:
        """The cover that long treatment adds in the cows whose last dart has grown weak."""
        dart, added, unreached = self.dart, _NOBODY, _NOBODY + 1
        if not self.history:
            return added
        for since, share in enumerate(self.darted):
            if (gain := dart.lingering(since) - dart.potency[since]) > 0:
                added = added + gain * share * unreached
            if dart.targeting == "random" and not self.first:
                unreached = unreached * (1 - share / dart.reachable)
        long: Array = self.history[-1] / np.maximum(reduce(np.add, self.history), TINY)
        room = _union(dart, list(self.darted)) - self._darts_cover()
        return np.minimum(added * long, room)

    def _darts_cover(self) -> Array:
        dart = self.dart
        if self.first:
            both = zip(dart.potency, dart.first_potency, self.darted, self._boosted(), strict=True)
            return _union(dart, [first * s + (later - first) * b for later, first, s, b in both])
        rounds = zip(dart.potency, self.darted, strict=True)
        return _union(dart, [s if e == 1 else e * s for e, s in rounds if s is not _NOBODY])

    def _long_treatment(self) -> tuple[tuple[Array, ...], Array]:
        """This year's `history` and `slow`, from the cows that go on and off treatment."""
        dart, tracked = self.dart, self.dart.targeting == "tracked"
        spells = list(self.history or (_NOBODY,) * dart.slow_return_after)
        before, treated = reduce(np.add, spells), _union(dart, list(self.darted))
        if tracked:
            starting = np.maximum(treated - before, 0)
            returning = np.minimum(starting, self.slow)
        else:
            chance = self.darted[0] / dart.reachable
            starting, returning = chance * (dart.reachable - before), chance * self.slow
        # A spell ends only when a dart does. Of known cows, the newest are dropped first.
        places = [*range(len(dart.potency) - 1, len(spells) - 1, dart.period), len(spells) - 1]
        ending = before + starting - treated
        share = ending / np.maximum(reduce(np.add, [spells[place] for place in places]), TINY)
        for place in places:
            ended = np.minimum(ending, spells[place]) if tracked else share * spells[place]
            spells[place], ending = spells[place] - ended, ending - ended
        *short, newly_long, long = (starting - returning, *spells)
        # This yearly chance of staying infertile gives a mean of `slow_return` years.
        staying = dart.slow_return / (1 + dart.slow_return)
        return (*short, newly_long + long + returning), staying * (self.slow - returning + ended)


def _union(dart: Dart, shares: list[Array]) -> Array:
    """The share in any of several rounds' groups: kept apart, or else independent."""
    if len(shares) < 2:
        return shares[0] if shares else _NOBODY
    if dart.targeting == "tracked" or dart.first_differs:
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
