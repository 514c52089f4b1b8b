"""The optimisation problem behind `mpc`: from an estimate to a plan of doses and removals.

The plan starts from a baseline: every coming round at the dose that would hold this herd, given
its estimated fertility. The input is the conceptions prevented beyond that baseline, which is the
extra share of cows darted times the herd's potential births. In that input the herd is linear and
every limit on the dose is a linear constraint, so all decisions share one Hessian.

Removals are a second input, in shares of the target. What they are charged is their price less
that of preventing as many animals with darts. Darts then need no price of their own, which would
only hold the herd a little above its target.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import TINY, Array, Index, by_replicate
from plants.protection import Protection
from plants.world.removals import eligible
from policy.belief import Belief
from policy.estimation.estimate import Estimate
from policy.law import Law, Situation
from policy.optimisation import posing
from policy.optimisation.qp import QuadraticProgram

# Errors count for this long after the last planned round, in place of a terminal cost.
TAIL_YEARS = 10
# A small cost on the square of a removal spreads it over years that would serve equally.
REMOVAL_SPREAD = 0.1
_DEAREST = 100
_NONE = np.empty((0, 0))


class Rounds(NamedTuple):
    """The coming rounds, by replicate."""

    doses: Array
    darted: Array
    """The share of cows darted in each round: less than the dose where protection still runs."""
    solved: NDArray[np.bool_]
    holding: Array
    """The holding dose at the estimated rates."""
    removals: Array
    """The animals to remove at each coming chance."""
    capped: NDArray[np.bool_] | None
    """Whether the first dose is at the cap that was given, and could else be higher."""


class Weights(NamedTuple):
    """What the plan pays for, against one year's squared relative error."""

    change: float
    dose: float
    removal: float
    cost: float


class Planner:
    """Minimises the sum of squared relative errors, dose changes and departures from holding."""

    def __init__(
        self,
        belief: Belief,
        limits: Law,
        *,
        horizon: int,
        weights: Weights,
        max_darts: float | None,
        next_round: int = 0,
        next_removal: int = 0,
    ) -> None:
        """The first round and the first chance to remove animals are so many years off."""
        if belief.removals.most and limits.max_dose < belief.base_dose:
            # Removals must then make up for the cap, as they do for cows that are out of reach.
            belief = replace(belief, dart=belief.dart.replace(reachable=max(limits.max_dose, 1e-3)))
        dart, plan, self._wait = belief.dart, belief.removals, next_round
        self._belief, self._limits, self._max_darts = belief, limits, max_darts
        self._rounds = rounds = max(-(-horizon // dart.every), 2)
        self._years = years = next_round + rounds * dart.every + dart.lag + TAIL_YEARS

        self._chances = np.arange(next_removal, max(horizon, next_removal + 1), plan.every)
        self._chances = self._chances[self._chances < years * bool(plan.most)]
        # A herd that no dose holds loses a share in every year. Until the last chance to remove
        # any, it is left to grow instead, and the plan says how many leave.
        planned = self._chances.max(initial=0) + plan.every
        surplus = belief.holding_growth / belief.plant.holding_growth(belief.relocated)
        grown = surplus ** np.minimum(np.arange(years + 1.0), planned)[:, None]

        # Row j gives a held herd's counted size in j years, and that year's potential births.
        held, fertility = belief.held_matrix, belief.life_cycle.fertility / belief.holding_growth
        sizes, births = [belief.plant.counted], [fertility.sum(axis=0)]
        for _ in range(years):
            sizes.append(sizes[-1] @ held)
            births.append(births[-1] @ held)
        calves = fertility @ belief.held_structure
        self._usual_births = max(float(calves.sum()), TINY)
        # Column j is what one more calf in year j adds to the size of each year after it.
        ages = np.subtract.outer(range(years), range(years))
        one_calf = np.tril((np.array(sizes[:-1]) @ calves / self._usual_births)[ages])
        one_calf *= grown[1:] / grown[:-1].T
        cuts = _cover_response(belief, rounds, years, next_round)
        response = -self._usual_births * one_calf @ cuts

        # Row j gives what is left in j years of the herd's own animals, and of their deaths.
        cycle, per_year = belief.life_cycle, belief.holding_growth
        dying = cycle.survival * np.log(np.clip(cycle.class_survival, 1e-9, 1)) / per_year
        losses, survivors = [0 * sizes[0]], [sizes[0]]
        for size in sizes[:-1]:
            losses.append(losses[-1] @ held + size @ dying)
            survivors.append(survivors[-1] @ cycle.survival / per_year)
        descendants = np.array(sizes) - survivors

        if plan.most:
            mix, skew = _removed_mix(belief)
            lost = np.array(sizes) @ mix + descendants @ skew
            # One that leaves before the year's births is a year's growth less at the next count.
            one_less = np.tril((lost[1:] * per_year if belief.plant.moves_first else lost)[ages])
            one_less *= grown[1:] / grown[1:].T
            response = np.hstack([response, -one_less[:, self._chances]])

        # A tracked dose is the cows darted now and those whose protection still runs.
        carried = [back for back in range(1, rounds) if back * dart.every <= dart.years_left_alone]
        self._carried = np.array(carried, dtype=np.intp)
        self._doses = np.eye(rounds) + sum(np.eye(rounds, k=-back) for back in carried)
        changes = (np.eye(rounds) - np.eye(rounds, k=-1)) @ self._doses
        # The plan's linear term, and before it the potential births, follow from the animals...
        from_herd, from_deaths = response.T @ (grown * sizes)[1:], response.T @ losses[1:]
        self._from_animals = np.vstack([births[:-1], from_herd, from_deaths]) / belief.target
        from_skew = response.T @ (grown * descendants)[1:]
        self._from_skew = np.vstack([births[:-1], from_skew, 0 * from_deaths]) / belief.target
        self._from_target = response.sum(axis=0)[:, None]
        # Discounted by that growth, or it would pay to keep the herd far below its target.
        self._from_target[rounds:] -= removal_charge(belief, weights) / 2 / grown[self._chances]
        # ...and from the baseline's departures from a held herd.
        efforts = np.hstack([weights.change * changes.T, weights.dose * self._doses.T])
        self._from_departures = np.zeros((response.shape[1], years + 2 * rounds))
        self._from_departures[:, :years] = response.T @ one_calf
        self._from_departures[:rounds, years:] = efforts
        hessian = response.T @ response
        hessian[:rounds, :rounds] += efforts @ np.vstack([changes, self._doses])
        hessian[rounds:, rounds:] += REMOVAL_SPREAD * np.eye(len(self._chances))
        rows = [self._doses if carried else changes[:0]]
        rows += [changes[1:]] if limits.max_change else []
        padded = np.pad(np.vstack(rows), ((0, 0), (0, len(self._chances))))
        self.program = QuadraticProgram(hessian, padded)
        self._held = (
            belief.effect,
            float(min(belief.holding_births, 1)),
            self._usual_births,
            next_round + dart.lag,
        )
        self._bounds = limits.min_dose, limits.max_dose, limits.max_change or 0.0, dart.reachable
        self._repeated: dict[int, tuple[Index, Index]] = {}

    @property
    def rounds(self) -> int:
        """How many rounds a plan has."""
        return self._rounds

    def plan(
        self, estimate: Estimate, situation: Situation, highest: Array | float = 1.0
    ) -> Rounds:
        """The best doses and removals. `highest` caps each round, as far as the limits let it."""
        belief, rounds, years = self._belief, self._rounds, self._years
        fertility, mortality, efficacy = estimate.rates
        needed = belief.holding_births_at(mortality) / fertility
        holding = belief.dose_for(1 - (1 - needed) / efficacy)
        steady = np.minimum(np.maximum(holding, self._bounds[0]), self._bounds[1])
        herd = self._from_animals @ estimate.animals
        if estimate.skew is not None:
            herd += self._from_skew @ estimate.skew
        previous = situation.previous_dose
        away, scale, darted, doses = posing.departures(
            *self._baseline(estimate.protection, steady),
            herd[:years],
            (fertility, efficacy, steady),
            np.empty(0) if previous is None else by_replicate(previous),
            self._held,
        )
        linear = self._from_departures @ away
        own, dying = herd[years:].reshape(2, *linear.shape)
        dying *= mortality - 1
        linear += own
        linear += dying
        linear -= self._from_target

        caps = (
            highest if isinstance(highest, np.ndarray) else _NONE,
            _NONE if self._max_darts is None else self._budget(estimate, situation, darted, doses),
            self._most(estimate, situation) if len(self._chances) else _NONE,
        )
        now = by_replicate(situation.low), by_replicate(situation.high)
        room = posing.room(darted, doses, scale, self._carried, now, caps, self._bounds)
        inputs, solved = self.program.solve(linear, *room)
        more, capped = inputs[:rounds] / scale, None
        doses += self._doses @ more if len(self._carried) else more
        darted += more
        if isinstance(highest, np.ndarray):
            free = np.minimum(situation.high, belief.dart.reachable)
            capped = (doses[0] > highest[0] - 1e-6) & (highest[0] < free - 1e-6)
        return Rounds(doses, darted, solved, holding, inputs[rounds:] * belief.target, capped)

    def _most(self, estimate: Estimate, situation: Situation) -> Array:
        """The most that each chance can take, in shares of the target."""
        belief, plan = self._belief, self._belief.removals
        most = np.where(self._chances == 0, situation.most, plan.most)[:, None]
        available = estimate.size
        if plan.is_selective:
            by_sex = belief.plant.split_sexes(estimate.animals, estimate.skew)
            available = (by_sex * eligible(plan, belief.life_cycle)).sum(axis=(0, 1))
        shares: Array = np.minimum(most, available * (plan.gathered or 1)) / belief.target
        return shares

    def _baseline(self, protection: Protection, dose: Array) -> tuple[Array, tuple[Index, Index]]:
        """The first years at a steady dose, as `posing.departures` takes them."""
        dart, wait = protection.dart, self._wait
        # Once today's protection has run out the pattern repeats, and need not be worked out.
        lasting = max(len(dart.potency) + dart.every * dart.first_differs, len(protection.other))
        known = min(wait + lasting + dart.period, self._years)
        baseline = np.empty((3, known + dart.lag, len(dose)))
        darted, doses, uncovered = baseline
        for year in range(known):
            if year >= wait and (year - wait) % dart.every == 0:
                running = protection.running
                protection, _ = protection.give(dose, counting=False)
                darted[year] = protection.darted[0]
                np.add(protection.darted[0], running, out=doses[year])
            protection, uncovered[year] = protection.pass_year()
        for year, left in enumerate(protection.due, known):
            uncovered[year] = left
        if known not in self._repeated:
            rounds = _repeating(self._years, known, dart.period)[wait :: dart.every]
            years = _repeating(self._years, known + dart.lag, dart.period)
            self._repeated[known] = rounds[: self._rounds].copy(), years
        return baseline, self._repeated[known]

    def _budget(
        self, estimate: Estimate, situation: Situation, darted: Array, doses: Array
    ) -> Array:
        """The largest share that each round can dart. The dose limits win over the budget."""
        assert self._max_darts is not None
        low = np.full_like(doses, self._limits.min_dose)
        low[0] = situation.low
        low, inherited = np.minimum(low, self._belief.dart.reachable), doses - self._doses @ darted
        cows = self._belief.life_cycle.cows @ estimate.breeders * estimate.factor("cows")
        most = np.ones_like(low) * self._max_darts / np.maximum(cows, TINY)
        most[0] = estimate.protection.affordable(most[0])
        least, lowest = np.zeros_like(low), low[0]
        for place in range(self._rounds):
            running = inherited[place] + self._doses[place, :place] @ least[:place]
            least[place] = np.maximum(np.maximum(lowest, low[place]) - running, 0)
            lowest = running + least[place] - (self._limits.max_change or 1)
        allowed: Array = np.clip(most, least, 1)
        return allowed


def _repeating(years: int, known: int, period: int) -> Index:
    """For each year, the one among the first `known` that it is like."""
    like = np.arange(years)
    like[known:] = known - period + (like[known:] - known) % period
    return like


def removal_charge(belief: Belief, weights: Weights) -> float:
    """What the plan pays to remove as many animals as the target."""
    cycle, held, dart = belief.life_cycle, belief.held_structure, belief.dart
    born = cycle.fertility @ held
    # The yearlings that a year's darts prevent, with every cow darted.
    prevented = float(cycle.class_survival @ born) * (1 - belief.fewest_births)
    by_darts = belief.dart_price * dart.reachable * float(cycle.cows @ held) / dart.period
    ratio = (belief.removal_price * prevented + TINY) / (by_darts + TINY)
    return weights.removal + weights.cost * (min(ratio, _DEAREST) - 1)


def _removed_mix(belief: Belief) -> tuple[Array, Array]:
    """The classes, and the skew, of one animal that is removed from a held herd."""
    by_sex = belief.plant.split_sexes(belief.held_structure[:, None] + 1e-12, None)
    by_sex = by_sex * eligible(belief.removals, belief.life_cycle)
    animals, skew = belief.plant.join_sexes(by_sex / by_sex.sum())
    return animals[:, 0], skew[:, 0]


def _cover_response(belief: Belief, rounds: int, years: int, wait: int) -> Array:
    """The births cut in each year by darting one more share of the cows in each round."""
    dart = belief.dart
    cuts = np.array(dart.potency) * belief.effect
    if dart.targeting == "tracked":
        cuts = cuts[: dart.period]
    else:
        # A random dart is wasted as far as other rounds protect the same cow in that year.
        missed = 1 - np.array(dart.potency) * min(belief.base_dose / dart.reachable, 0.9)
        for year in range(len(cuts)):
            cuts[year] *= missed[year % dart.every :: dart.every].prod() / missed[year]
    response = np.zeros((years + len(cuts), rounds))
    for place in range(rounds):
        first = wait + place * dart.every + dart.lag
        response[first : first + len(cuts), place] = cuts
    return response[:years]
