"""The estimator's step from one year to the next, for the herd and for its errors."""

from typing import NamedTuple

import numpy as np

from plants.basics.arrays import TINY, Array, Index, by_replicate, least
from plants.protection import Protection
from policy.belief import Belief
from policy.estimation.errors import Form, Layout, ones
from policy.estimation.estimate import Estimate
from policy.estimation.late import herd_kernels, kernels, projection

# No model is exact: the least yearly doubt of the total, as a CV.
MODEL_ERROR = 0.001
HALF_AN_ANIMAL = 0.5
_LONGEST_DELAY = 10
# The logistic curve with this slope is within 0.01 of the normal distribution function.
_PROBIT = 1.702


class Variation(NamedTuple):
    """How much a year differs from the next, as CVs. Each may be given by replicate."""

    fertility: Array | float
    mortality: Array | float
    total: Array | float
    """Of the whole herd, through arrivals and losses that nobody records."""


class Forecaster:
    """Moves an estimate on by a year. The herd keeps its classes, and its errors are grouped."""

    def __init__(self, belief: Belief, layout: Layout, variation: Variation) -> None:
        self._belief, self._layout, self._groups = belief, layout, belief.groups
        self._cycle, self._entries = belief.plant.life_cycle, _entries(belief, layout)
        self._variation = (
            by_replicate(variation[0]),
            by_replicate(variation[1]),
            by_replicate(variation[2]),
        )
        self._rows = (
            layout["fertility"],
            layout.index.get("mortality", -1),
            layout.index.get("efficacy", -1),
        )
        self._model = (
            self._groups.source,
            self._groups.newborn,
            belief.noise.class_sd**2,
            belief.plant.has_chance,
            belief.dart.lag > 0,
        )

    def cows(self, estimate: Estimate) -> Array:
        """The breeding-age cows."""
        cows: Array = self._cycle.cows @ estimate.breeders * estimate.factor("cows")
        return cows

    def cows_error(self, estimate: Estimate) -> Form:
        """The error in their logarithm."""
        size, groups = estimate.size, self._groups.of_class
        cows, slopes = herd_kernels.weighted(
            estimate.breeders, estimate.animals, size, self._cycle.cows[None], groups
        )
        each = self._layout.by_group(slopes[0] / np.maximum(cows[0], 1e-3 * size))
        return each.plus(self._layout.form(len(size), "scale", "cows"))

    def a_year_on(
        self,
        before: Estimate,
        drifts: Array,
        dose: Array | None,
        moved: Array | None,
        *,
        by_number: bool,
    ) -> Estimate:
        """After a round at `dose`, if any, and with `moved` more animals taken out than put in.

        `drifts` is the variance that any year adds to each error: one column, or one by replicate.
        """
        early, late = (moved, None) if self._belief.plant.moves_first else (None, moved)
        staying = before if early is None else self._after_moves(before, early)
        protection, covariance = before.protection, staying.covariance
        if dose is not None:
            protection, covariance = self._round(before, staying, dose, by_number)
        after = self._passed(staying, protection, covariance, drifts)
        if late is not None:
            return self._after_moves(after._replace(kept=before.kept), late)
        after = self._never_gone(after)
        return after if early is None else after._replace(kept=staying.kept)

    def remembered(self, estimate: Estimate, name: str) -> Estimate:
        """The estimate with today's size noted under `name`, for later readings to improve."""
        layout, replicates = self._layout, len(estimate.size)
        logs = estimate.logs.copy()
        logs[layout[name]] = np.log(estimate.size)
        covariance = layout.adding(estimate.covariance, name, layout.form(replicates, "size"))
        return estimate._replace(logs=logs, covariance=covariance)

    def _passed(
        self, before: Estimate, protection: Protection, covariance: Array, drifts: Array
    ) -> Estimate:
        """The year's births and deaths, with the protection and covariance that its round left."""
        belief, cycle, layout = self._belief, self._cycle, self._layout
        animals, groups, logs = before.animals, self._groups, cycle.log_survival[0]
        protection, uncovered = protection.pass_year(
            cycle.turnover(animals) if belief.dart.primes else None
        )
        crowded = belief.plant.carrying_capacity
        crowding = by_replicate(belief.plant.crowding(before.size)) if crowded else ones(1)
        rates = herd_kernels.vital_rates(
            before.logs, self._rows, uncovered, crowding, belief.effect
        )
        factors = projection.multipliers(logs, rates[1], rates[0], len(before.size))
        after, skew, size, flows, parts = herd_kernels.projected(
            animals, before.any_skew, factors, logs, cycle.steps, groups.tables
        )
        values, shocks, own = herd_kernels.linearised(
            (before.size, size),
            (herd_kernels.by_group(animals, groups.of_class), flows, parts),
            rates,
            (uncovered, protection.due[-1] if protection.due else uncovered),
            self._variation,
            drifts,
            self._model,
        )
        if (row := layout.index.get("trend")) is not None:
            trend = np.exp(np.clip(before.logs[row], -5, 5))
            after, skew, size = after * trend, skew * trend, size * trend
        return before._replace(
            animals=after,
            size=size,
            skew=None if before.skew is None else skew,
            protection=protection,
            covariance=kernels.transform(
                covariance, layout.places, self._entries, values, shocks, own
            ),
            growth=size / before.size,
            kept=(1.0, *before.kept[: _LONGEST_DELAY - 1]),
            just_counted=False,
        )

    def _round(
        self, before: Estimate, staying: Estimate, dose: Array, by_number: bool
    ) -> tuple[Protection, Array]:
        """The protection after a round, and the covariance with the error in its cover.

        That is of the herd which is `staying` once any early moves are made.
        """
        layout, dart, cows = self._layout, self._belief.dart, None
        if by_number and "cover" in layout.index:
            # More cows than were thought leave a smaller share darted; fewer, at most all of them.
            cows = self.cows_error(before)
            sd = np.sqrt(layout.variance(before.covariance, cows).clip(1e-12, 0.09)) / _PROBIT
            beyond = np.log(np.maximum(dose, TINY) / dart.reachable) / sd
            excess = np.logaddexp(0, beyond)
            dose, slope = dose * np.exp(-sd * excess), np.exp(-excess) * staying.size / before.size
        protection, _ = before.protection.give(np.minimum(dose, 1.0))
        if "cover" not in layout.index:
            return protection, staying.covariance
        renewed: Array = -1.0 * (protection.darted[0] > 0)
        if dart.targeting == "random":
            own = dart.potency[0] * protection.darted[0]
            renewed = -np.minimum(own / np.maximum(protection.cover, TINY), 1)
        # As far as the cover is renewed, its old error gives way to that of the cows.
        change = layout.form(len(before.size), "cover").times(renewed)
        if cows is not None:
            change = change.plus(cows.times(slope * renewed))
        return protection, layout.adding(staying.covariance, "cover", change)

    def _after_moves(self, before: Estimate, moved: Array) -> Estimate:
        layout = self._layout
        # A known number leaves, so the same error in animals is a larger share of the rest.
        left = np.maximum(1 - moved / before.size, 0.01)
        more = layout.form(len(moved), "size").times(np.minimum(1 / left, 10) - 1)
        covariance = layout.adding(before.covariance, "scale", more)
        doubt = covariance[layout.places[layout["scale"], layout["scale"]]]
        if doubt.max() > 25:
            # Removals from a herd that may be gone would raise its doubt without end.
            shrink = np.sqrt(np.minimum(25 / np.maximum(doubt, 1), 1))
            form = layout.form(len(moved), "scale").times(shrink - 1)
            covariance = layout.adding(covariance, "scale", form)
        kept = (left, *before.kept[: _LONGEST_DELAY - 1])
        after = before._replace(covariance=covariance, kept=kept).scaled(left)
        if self._belief.removals.is_selective:
            animals, skew = self._belief.after_removals(before.animals, before.skew, moved)
            after = after._replace(animals=animals, skew=skew, size=animals.sum(axis=0))
        return self._never_gone(after)

    def _never_gone(self, estimate: Estimate) -> Estimate:
        if least(estimate.size) >= HALF_AN_ANIMAL:
            return estimate
        short = np.maximum(HALF_AN_ANIMAL - estimate.size, 0)
        animals = estimate.animals + np.outer(self._belief.plant.shares, short)
        return estimate._replace(animals=animals, size=estimate.size + short)


def _entries(belief: Belief, layout: Layout) -> tuple[Index, Index, Index]:
    """The matrix that carries the errors on a year, as `kernels.transform` takes it.

    Its values, from `herd_kernels.linearised`, have these rows: each link's flow; each group's
    deaths; 1; minus the cover; and for each group with calves, their change with fertility, with
    the pregnancies under way, and with the darts' effect.
    """
    groups, lag = belief.groups, belief.dart.lag
    links = len(groups.source)
    unit = links + groups.count
    entries = [*zip(groups.sink.tolist(), groups.source.tolist(), range(links), strict=True)]

    def add(row: int, name: str, slot: int) -> None:
        if name in layout:
            entries.append((row, layout[name], slot))

    for group in range(groups.count):
        # A group that nobody enters has no deaths, and so that entry keeps its row at zero.
        entered = group in groups.sink
        add(group, "mortality" if entered else "scale", links + group)
    for place, group in enumerate(groups.newborn.tolist()):
        for slot, name in enumerate(("fertility", "due 0" if lag else "cover", "efficacy")):
            add(group, name, unit + 2 + 3 * place + slot)
    for name, row in layout.index.items():
        if not name.startswith("due"):
            add(row, name, unit)
        elif name == f"due {lag - 1}":
            add(row, "cover", unit + 1)
        else:
            entries.append((row, row + 1, unit))
    add(layout["scale"], "trend", unit)
    rows, columns, slots = np.array(sorted(entries)).T.copy()
    return np.searchsorted(rows, np.arange(layout.states + 1)), columns, slots
