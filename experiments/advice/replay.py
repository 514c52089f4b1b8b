"""A reserve's log as a world for the loop, so that advice comes from the law that was simulated."""

import warnings

import numpy as np

from experiments.advice.past import belief_at_start
from experiments.tables.logs import FieldLog
from plants.arrays import TINY, Array
from plants.errors import DartingWarning, InputError
from plants.park import Count, Truth
from policy.belief import Belief
from policy.estimator import Estimate
from policy.law import Law
from policy.laws.log_error import LogError


class LoggedPark:
    """Plays a log back up to the year `today`. Its state is the best estimate of the herd.

    The loop counts years from the first round; `origin` is that year in the log's own numbers.
    With `follow`, today's round gives the dose that the law asks for; without, no more than the
    log already shows.
    """

    def __init__(
        self, log: FieldLog, belief: Belief, law: Law, *, today: int, delay: int, follow: bool
    ) -> None:
        self._log, self._today, self._delay, self._follow = log, today, delay, follow
        self.belief = belief_at_start(log, belief)
        watcher = law.make_estimator(self.belief) or LogError(estimator=True).make_estimator(
            self.belief
        )
        assert watcher is not None
        self._estimator = watcher
        self.rounds = self._rounds()
        self.origin = 0 if log.years[0] == 0 else min(self.rounds, default=today)
        self.years = range(int(log.years[0]) - self.origin, today - self.origin + 1)

    def start(self, replicates: int) -> tuple[Estimate, None]:
        """The estimate before the log's first year, and the dose given in that year so far."""
        return self._estimator.start(replicates), None

    def strike(self, state: tuple[Estimate, None], year: int) -> tuple[Estimate, None]:
        """A log knows of a shock only through its counts, so this takes in the year's count."""
        count = self.count(state, year)
        return state if count is None else (self._estimator.update(state[0], count), None)

    def count(self, state: tuple[Estimate, None], year: int) -> Count | None:
        size, cv = (self.entry(column, year - self._delay) for column in ("count", "cv"))
        if size is None:
            return None
        sizes = np.full(len(state[0].size), size)
        return Count(sizes, self.belief.survey_cv if cv is None else cv, self._delay)

    def reveal(self, state: object) -> Truth:
        raise InputError(
            "The perfect-information baseline needs the true herd, which no log holds. "
            "Choose another with --policy."
        )

    def is_round(self, year: int) -> bool:
        return year + self.origin in self.rounds

    def dart(
        self, state: tuple[Estimate, None], dose: Array, year: int
    ) -> tuple[tuple[Estimate, Array], Array, Array]:
        """The dose that the log shows was given, and the cows that the law's own dose takes."""
        estimate = state[0]
        cows = self.belief.life_cycle.cows @ estimate.animals
        advised = estimate.protection.give(dose)[0].darted[0] * cows
        logged, darted = self.entry("dose", year), self.entry("darted", year) or 0.0
        is_today = year + self.origin == self._today
        if logged is not None:
            given = np.full_like(dose, min(logged, 1))
        elif abs(darted - advised[0]) <= 0.5:
            # The advice was followed, and only rounded to whole cows.
            given = dose
        else:
            if darted > 1.25 * cows[0] + 1:
                warnings.warn(
                    f"{self._log.source}: {darted:,.0f} darted in {year + self.origin} is more "
                    f"than the herd's {cows[0]:,.0f} or so breeding-age cows, so all are taken as "
                    "darted. The column should count cows, not darts.",
                    DartingWarning,
                    stacklevel=2,
                )
            given = np.minimum(darted / np.maximum(cows, TINY) + estimate.protection.running, 1)
        if is_today and self._follow:
            given = np.maximum(given, dose)
        return (estimate, given), given, advised

    def advance(
        self, state: tuple[Estimate, Array | None], year: int
    ) -> tuple[tuple[Estimate, None], Array | None]:
        estimate, given = state
        moved = self.entry("removed", year)
        if moved is None and year + self.origin == self._today:
            moved = self.belief.relocated or None
        removed = None if moved is None else np.full(len(estimate.size), moved)
        return (self._estimator.predict(estimate, given, removed), None), removed

    def entry(self, column: str, year: int) -> float | None:
        """The log's value for a year of the loop, or None where it is blank."""
        return self._entry(column, year + self.origin)

    def _entry(self, column: str, calendar_year: int) -> float | None:
        place = calendar_year - int(self._log.years[0])
        values = getattr(self._log, column)
        known = 0 <= place < len(values) and not np.isnan(values[place])
        return float(values[place]) if known else None

    def _rounds(self) -> list[int]:
        """The years with a round: where the log shows one, and today if one is due."""
        rounds: list[int] = []
        for year in range(int(self._log.years[0]), self._today + 1):
            darted, dose = self._entry("darted", year), self._entry("dose", year)
            due = not rounds or year - rounds[-1] >= self.belief.dart.every
            # A zero is a round in which nobody needed darting only once darting has begun.
            begun = bool(rounds) or dose is not None or bool(self.belief.dart.prior_dose)
            noted = darted is not None or dose is not None
            if darted or dose or (due and ((noted and begun) or year == self._today)):
                rounds.append(year)
        return rounds
