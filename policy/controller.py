"""A law at work: its records, its estimator, its dose limits, and its orders in cows."""

from math import isnan
from typing import Any, NamedTuple

import numpy as np

from plants.basics.arrays import Array
from plants.basics.errors import InputError
from plants.world.park import Truth
from plants.world.sensors import Count, Reading
from plants.world.state import Notice, Order
from policy.belief import Belief
from policy.estimation.estimate import Estimate
from policy.estimation.estimator import Estimator
from policy.law import Law, Situation
from policy.orders import Darted, a_year_older, as_given, order_for

News = Count | Reading | Notice | Truth


class Records(NamedTuple):
    """All that the manager has on file, by replicate."""

    last_count: Array
    """The size that the latest count gives; before the first, the believed size."""
    count_year: int
    dose: Array | None
    """The dose of the last round."""
    estimate: Estimate | None
    memory: Any
    moves: tuple[tuple[int, Array | float], ...] = ()
    """By year since that count: the animals removed beyond the plan, less those added."""
    darted: Darted = ()
    year: int = 0
    notice: Notice = Notice()
    order: Order | None = None
    """This year's round, once it is decided."""
    removal: Array | float = 0.0
    """The animals ordered out this year, beyond those on the books."""
    next_round: int = 0
    next_removal: int = 0
    """The years in which the next round, and the next chance to remove animals, fall due."""


class Controller:
    """Runs any law. It hears of readings, rounds and moves, and of nothing else.

    An order in cows needs an estimate of them. So where orders are numbers, a law that runs on raw
    counts has an estimator beside it, which it does not see. The same holds where the target
    leaves out the calves, whose share is then taken off each count.
    """

    def __init__(self, law: Law, belief: Belief, watcher: Estimator | None = None) -> None:
        self.law, self.belief = law, belief
        own = law.make_estimator(belief)
        self.shows_estimate, self._moves_any = (
            own is not None,
            bool(belief.relocated or belief.removals.most),
        )
        self._floor: Array | float = max(belief.removals.stop_below, law.rest_below) * belief.target
        """The size below which nobody is removed."""
        self.estimator = own or watcher
        needed = belief.dart.orders == "number" or belief.state.darted
        if self.estimator is None and (needed or not belief.plant.target_counts_calves):
            self.estimator = Estimator(belief)

    def start(self, replicates: int) -> Records:
        """The records before year 0."""
        belief, state = self.belief, self.belief.state
        size = (
            belief.plant.size if state.last_count is None else state.last_count / belief.detection
        )
        return Records(
            last_count=np.full(replicates, size),
            count_year=-state.years_since_count if state.is_counted else -1,
            dose=np.full(replicates, belief.last_dose) if belief.last_dose else None,
            estimate=self.estimator.start(replicates) if self.estimator else None,
            memory=self._first_memory(replicates),
            moves=((-1, state.moved_since_count),) if state.moved_since_count else (),
            next_round=state.first_round(belief.dart),
            next_removal=state.first_removal(belief.removals, belief.dart),
        )

    def observe(self, records: Records, news: News | None, year: int) -> Records:
        """File a count, another reading, or what is already on the books for this year."""
        if news is None:
            return records
        if isinstance(news, Notice):
            return records._replace(notice=news)
        estimate = records.estimate
        if self.estimator and estimate:
            if isinstance(news, Truth):
                return records._replace(estimate=self.estimator.inform(estimate, news))
            estimate = self.estimator.update(estimate, news)
        if isinstance(news, Reading):
            return records._replace(estimate=estimate)
        if isinstance(news, Truth):
            return records._replace(last_count=news.animals.sum(axis=0), count_year=year, moves=())
        size = news.size / self.belief.detection
        if news.method and estimate:
            size = size / estimate.factor(f"method {news.method}")
        if moves := records.moves:
            moves = tuple(move for move in moves if move[0] >= year - int(news.age))
        return Records(size, year, records.dose, estimate, records.memory, moves, *records[6:])

    def decide(self, records: Records, year: int) -> tuple[Array, Records]:
        """This round's dose, within the law's limits. The records then hold the whole order."""
        situation = self._situation(records, year, 0)
        dose = np.empty(len(situation.size))
        memory = self._dose(records.memory, situation, dose)
        order = self._order(records, dose)
        return dose, Records(*records[:4], memory, *records[5:9], order, *records[10:])

    def decide_removal(self, records: Records, year: int) -> Records:
        """The records with the animals to move out at the end of this year, after any round."""
        if not self._moves_any:
            return records
        removal: Array | float = 0.0 if records.notice.removed else self.belief.relocated
        if self._allowed(records, year):
            wait = 0 if records.order else max(records.next_round - year, 1)
            removal = removal + self._removal(records.memory, self._situation(records, year, wait))
        elif not removal:
            return records
        if np.count_nonzero(self._floor):
            removal = removal * (self.view(records)[0] >= self._floor)
        return records._replace(removal=removal)

    def view(self, records: Records) -> tuple[Array, Estimate | None]:
        """The size that the law goes by, and its estimate if it runs on one.

        Both allow for the moves that are on the books, beyond those that the plan counts on. The
        size is of the animals that count towards the target.
        """
        size, estimate = self._whole_view(records)
        if self.belief.plant.target_counts_calves:
            return size, estimate
        return size * self.counted_share(records), estimate

    def counted_share(self, records: Records) -> Array | float:
        """The share of the herd that counts towards the target, as far as the manager knows."""
        plant, estimate = self.belief.plant, records.estimate
        if plant.target_counts_calves or estimate is None:
            return 1.0
        share: Array = plant.counted @ estimate.animals / estimate.size
        return share

    def _whole_view(self, records: Records) -> tuple[Array, Estimate | None]:
        _, removed, added = records.notice
        coming = self._unplanned(removed, added) if removed or added else 0.0
        if self.shows_estimate and (estimate := records.estimate):
            if coming:
                estimate = estimate.scaled(np.maximum(1 - coming / estimate.size, 0.01))
            return estimate.size, estimate
        if not (records.moves or coming):
            return records.last_count, None
        moved = sum((animals for _, animals in records.moves), coming)
        return np.maximum(records.last_count - moved, 0), None

    def pass_year(
        self,
        records: Records,
        dose: Array | None,
        removed: Array | None,
        darted: Array | None = None,
    ) -> Records:
        """File the dose given or else the cows darted, and the animals moved out on balance."""
        estimate, order, moves, share = records.estimate, records.order, records.moves, dose
        if darted is not None and order and order.to_dart is not None:
            dose, share = as_given(order, darted)
        recent = records.darted
        if self.estimator and estimate:
            recent = a_year_older(self.belief, recent, estimate, darted, held=dose is not None)
            estimate = self.estimator.predict(
                estimate, share, removed, by_number=darted is not None
            )
        if removed is not None and not self.shows_estimate:
            moves += (
                (records.year, self._unplanned(np.maximum(removed, 0), np.maximum(-removed, 0))),
            )
        last, year = records.dose if dose is None else dose, records.year
        return Records(
            records.last_count,
            records.count_year,
            last,
            estimate,
            records.memory,
            moves,
            recent,
            year + 1,
            next_round=records.next_round if dose is None else year + self.belief.dart.every,
            next_removal=self._next_removal(records, removed),
        )

    def failures(self, memory: Any) -> Array | float:
        """How many decisions so far fell back to a safe dose."""
        return self.law.failures(memory)

    def _first_memory(self, replicates: int) -> Any:
        return self.law.start(self.belief, replicates)

    def _dose(self, memory: Any, situation: Situation, dose: Array) -> Any:
        """Fill in the dose that the law wants, within its limits. Gives its new memory."""
        answer = self.law.decide(memory, situation)
        if not (isinstance(answer, tuple) and len(answer) == 2):
            raise InputError(
                f"{type(self.law).__name__}.decide must return two things: the dose, and the new "
                "memory or None."
            )
        wanted = np.asarray(answer[0], dtype=float)
        np.minimum(np.maximum(wanted, situation.low, out=dose), situation.high, out=dose)
        if isnan(dose.dot(dose)):
            raise InputError(
                f"{type(self.law).__name__} gave a dose that is not a number in year "
                f"{situation.year}. Its decide method must cope with every count, zero included."
            )
        if self.law.rest_below:
            dose *= situation.size >= self.law.rest_below * self.belief.target
        return answer[1]

    def _removal(self, memory: Any, situation: Situation) -> Array:
        """The whole animals that the law wants removed, within what is allowed."""
        wanted = np.asarray(self.law.remove(memory, situation), dtype=float)
        if np.isnan(wanted).any():
            raise InputError(
                f"{type(self.law).__name__} gave a removal that is not a number in year "
                f"{situation.year}. Its remove method must cope with every count, zero included."
            )
        whole: Array = np.minimum(np.rint(np.maximum(wanted, 0)), np.floor(situation.most))
        return whole + np.zeros(len(situation.size))

    def _situation(self, records: Records, year: int, next_round: int) -> Situation:
        size, estimate = self.view(records)
        return Situation(
            self.belief,
            year,
            size,
            year if estimate else records.count_year,
            records.dose,
            *self.law.open_doses(records.dose),
            estimate,
            self._allowed(records, year),
            next_round,
            max(records.next_removal - year, 0),
            self.counted_share(records),
        )

    def _allowed(self, records: Records, year: int) -> float:
        """The animals that the policy may still remove in this year."""
        most = self.belief.removals.most
        if not most or year < records.next_removal:
            return 0.0
        return max(most - max(records.notice.removed - self.belief.relocated, 0), 0.0)

    def _next_removal(self, records: Records, removed: Array | None) -> int:
        """A removal that was ordered and left out stays due; one out of turn starts the wait."""
        plan, constant = self.belief.removals, self.belief.relocated + 1
        if not plan.most or plan.every == 1:
            return records.year + 1
        if records.year >= records.next_removal:
            waits = removed is not None or not np.all(records.removal >= constant)
        else:
            waits = removed is not None and bool(np.all(removed >= constant))
        return records.year + plan.every if waits else records.next_removal

    def _unplanned(self, removed: Any, added: Any) -> Any:
        """The holding dose allows for the yearly relocation, so only the rest is news to a law."""
        return np.maximum(removed - self.belief.relocated, 0) - added

    def _order(self, records: Records, dose: Array) -> Order:
        if not (self.estimator and (estimate := records.estimate)):
            return Order(dose)
        cows = self.estimator.cows(estimate)
        return order_for(dose, cows, estimate, records.darted, records.notice.darted)
