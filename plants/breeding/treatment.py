"""The course of a dart in one cow, as a table of states that both cow plants follow."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array
from plants.basics.settings import SettingError
from plants.dart import Dart

MAX_STATES = 1000


class Turn(IntEnum):
    """Where a cow stands in a round. Known cows are darted in this order."""

    RUNNING = 0
    """On record as no better off for a booster: she counts, and needs no dart."""
    DUE = 1
    RESTED = 2
    """Treated once, and since left out."""
    NEW = 3
    BARRED = 4
    """By the reserve's rules, or because nobody can reach her."""


class _Cow(NamedTuple):
    recorded: int | None = None
    """Years since her last dart, while a record of it matters."""
    working: int | None = None
    """Years since the last dart that took, while it works. A miss sets the two apart."""
    streak: int = 0
    """Years in a row under a working dart, up to the number that makes her slow to return."""
    primed: bool = False
    reachable: bool = True
    first: bool = False
    """Whether her last dart was a first course, where that differs from a booster."""
    heifer: bool = False
    """Whether she has yet to calve, where the rules ask for that first."""
    years: int = 0
    """Years in a row under treatment by the record, where the rules limit them."""


@dataclass(frozen=True, eq=False)
class Treatment:
    """Every state that a dart can put a cow in, sorted by turn. Arrays are by state."""

    dart: Dart
    turn: NDArray[np.int64]
    darts: Array
    """The darts that it takes to treat her."""
    exposure: Array
    """What is left of her chance of conceiving."""
    hit: NDArray[np.int64]
    """Her state after a dart that takes."""
    missed: NDArray[np.int64]
    recovered: NDArray[np.int64]
    """Her state if a lingering infertility ends this year. Most states stay as they are."""
    next_year: NDArray[np.int64]
    calved: NDArray[np.int64]
    """Her state once she has had a calf."""
    on_record: tuple[NDArray[np.int64], NDArray[np.int64]]
    """As `hit` and `missed`, for a dart that was given whether or not it was her turn."""
    years: NDArray[np.int64]
    """Her years in a row under treatment, where the rules limit them."""
    untreated: int
    """The state of a heifer that can be reached. One that cannot is in the last state."""

    @property
    def recovery(self) -> float:
        """The yearly chance of recovery that gives a mean of `slow_return` infertile years."""
        return 1 / (1 + self.dart.slow_return)

    @cached_property
    def heifers(self) -> Array:
        """The share in each state of the cows that come of age."""
        shares = np.zeros(len(self.turn))
        shares[self.untreated] = self.dart.reachable
        shares[-1] += 1 - self.dart.reachable
        return shares

    @cached_property
    def after_any_dart(self) -> Array:
        """What a dart on record does to the shares in each state."""
        hit, missed = map(self.moves, self.on_record)
        return (1 - self.dart.miss_rate) * hit + self.dart.miss_rate * missed

    @cached_property
    def after_a_year(self) -> Array:
        """What a year does to them."""
        recovered = self.recovery * self.moves(self.recovered)
        stayed = (1 - self.recovery) * np.eye(len(self.turn))
        return self.moves(self.next_year) @ (recovered + stayed)

    @cached_property
    def in_a_round(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
        """The first state of each turn; then the next state, and the darts used, by outcome.

        The outcomes are left alone, hit and missed.
        """
        after = np.array([np.arange(len(self.hit)), self.hit, self.missed])
        darts = np.outer([0, 1, 1], self.darts).astype(np.int64)
        return np.searchsorted(self.turn, list(Turn)), after, darts

    def exposure_at(self, strength: Array) -> Array:
        """`exposure` under darts so many times as strong: (states, replicates)."""
        left = self.exposure[:, None]
        return np.maximum(left + (1 - left) * (1 - strength), 0)

    def moves(self, to: NDArray[np.int64]) -> Array:
        """One of the tables as a matrix that acts on shares."""
        return np.eye(len(to))[:, to]


@lru_cache(maxsize=32)
def treatment_of(dart: Dart) -> Treatment:
    """The table for this dart. It has only the states that can occur, often fewer than ten."""
    course = _Course(dart)
    usual = (course.hit, course.missed, course.recovered, course.next_year, course.calved)
    steps, heifer = (*usual, course.dosed, course.failed), _Cow(heifer=dart.selection.calve_first)
    found = [heifer] + [_Cow(reachable=False)] * (dart.reachable < 1 or bool(dart.selection.never))
    # The states that only a record can lead to come last, and so move no seeded draw.
    for moves in (usual, steps):
        for cow in found:
            found += [new for new in dict.fromkeys(move(cow) for move in moves) if new not in found]
            if len(found) > MAX_STATES:
                raise SettingError(
                    "darting",
                    f"puts cows in more than {MAX_STATES:,} states of protection. Shorten "
                    "efficacy, slow_return_after or max_years_treated, or use a matrix model.",
                )
    cows = sorted(found, key=lambda cow: (course.turn(cow), not cow.reachable))
    place = {cow: index for index, cow in enumerate(cows)}
    hit, missed, recovered, next_year, calved, dosed, failed = (
        np.array([place[step(cow)] for cow in cows]) for step in steps
    )
    return Treatment(
        dart=dart,
        turn=np.array([course.turn(cow) for cow in cows], dtype=np.int64),
        darts=np.array([1.0 if cow.primed else dart.first_year_darts for cow in cows], dtype=float),
        exposure=np.array([course.exposure(cow) for cow in cows]),
        hit=hit,
        missed=missed,
        recovered=recovered,
        next_year=next_year,
        calved=calved,
        on_record=(dosed, failed),
        years=np.array([cow.years for cow in cows]),
        untreated=place[heifer],
    )


@dataclass(frozen=True)
class _Course:
    dart: Dart

    @property
    def tracked(self) -> bool:
        return self.dart.targeting == "tracked"

    @property
    def skips_rounds(self) -> bool:
        """Whether boosters are left out. A miss is then a fresh chance in each year.

        That gives a cow just what yearly boosters would, so that births do not jump where a
        little more efficacy changes her schedule.
        """
        return self.dart.period > self.dart.every

    @cached_property
    def _unfailing(self) -> Dart:
        return self.dart.replace(miss_rate=0.0)

    def turn(self, cow: _Cow) -> Turn:
        dart, most = self.dart, self.dart.selection.max_years_treated
        lasts = self.tracked and cow.recorded is not None and dart.lasts_to_next_round(cow.recorded)
        # A first course is boosted in the next round.
        if lasts and not (cow.first and cow.recorded):
            return Turn.RUNNING
        if cow.heifer or not cow.reachable or (most and cow.years + dart.span > most):
            return Turn.BARRED
        if self.tracked and cow.recorded is not None:
            return Turn.DUE
        return Turn.RESTED if self.tracked and cow.primed else Turn.NEW

    def exposure(self, cow: _Cow) -> float:
        if cow.working is not None:
            dart = self.dart if self.skips_rounds else self._unfailing
            left = (dart.first_potency if cow.first else dart.potency)[cow.working]
            return 1 - max(left, self.dart.lingering(cow.working) * self._is_slow(cow))
        return 0.0 if self._is_slow(cow) else 1.0

    def hit(self, cow: _Cow) -> _Cow:
        return self.dosed(cow) if self._is_offered(cow) else cow

    def missed(self, cow: _Cow) -> _Cow:
        return self.failed(cow) if self._is_offered(cow) else cow

    def dosed(self, cow: _Cow) -> _Cow:
        return self._noted(cow)._replace(working=0) if cow.reachable else cow

    def failed(self, cow: _Cow) -> _Cow:
        if not (self.dart.miss_rate and cow.reachable):
            return cow
        if self.skips_rounds:
            return self.dosed(cow)
        # A miss is one event for the dart's whole span. As in the matrix plants, a booster takes
        # the place of a known cow's older dart, while a random dart leaves it working.
        if self.tracked:
            return self._noted(cow)._replace(working=None)
        return self._noted(cow)._replace(first=cow.first)

    def recovered(self, cow: _Cow) -> _Cow:
        return cow._replace(streak=0) if cow.working is None and self._is_slow(cow) else cow

    def calved(self, cow: _Cow) -> _Cow:
        return cow._replace(heifer=False)

    def next_year(self, cow: _Cow) -> _Cow:
        dart = self.dart
        streak = cow.streak if self._is_slow(cow) else 0
        if dart.slow_return and cow.working is not None:
            streak = min(cow.streak + 1, dart.slow_return_after)
        recorded = _older(cow.recorded, dart.period)
        working = _older(cow.working, len(dart.potency) - 1)
        first = cow.first and (recorded, working) != (None, None)
        treated = cow.recorded is not None and cow.recorded < dart.span
        years = min(cow.years + 1, dart.selection.max_years_treated or 0) * treated
        return cow._replace(
            recorded=recorded, working=working, streak=streak, first=first, years=years
        )

    def _noted(self, cow: _Cow) -> _Cow:
        primed, first = self.tracked or self.dart.primes, self.dart.first_differs and not cow.primed
        noted = self.tracked or self.dart.selection.max_years_treated
        return cow._replace(recorded=0 if noted else None, primed=primed, first=first)

    def _is_offered(self, cow: _Cow) -> bool:
        return self.turn(cow) not in (Turn.RUNNING, Turn.BARRED)

    def _is_slow(self, cow: _Cow) -> bool:
        return cow.streak == self.dart.slow_return_after


def _older(years: int | None, most: int) -> int | None:
    return None if years is None or years >= most else years + 1
