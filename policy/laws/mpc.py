"""Law `mpc`: constrained receding-horizon control on the estimate."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from plants.basics.arrays import Array
from plants.basics.settings import Animals
from policy.belief import Belief
from policy.harm import Guard
from policy.law import Choice, EstimatingLaw, Range, Situation

if TYPE_CHECKING:
    from policy.optimisation.planner import Planner, Rounds

# Below this share of its target, a herd gets the lowest dose whatever the weights.
_DEPLETED = 2 / 3


class MpcMemory(NamedTuple):
    planners: dict[tuple[int, int], "Planner"]
    """By the years until the next round and the next removal. Each is made when first needed."""
    guard: Guard | None
    failures: Array
    spell: Array
    """The years that past rounds leave without calves."""
    removal: tuple[int, Array] | None = None
    """The year of the last plan, and the first removal in it."""
    held_back: NDArray[np.bool_] | None = None
    """Whether the limits on harm capped the last dose."""


class Mpc(EstimatingLaw):
    """Plans `horizon` years of rounds and removals, gives the first, and then plans again."""

    estimator: Literal[True] = True
    horizon: Annotated[int, Field(ge=2, le=100)] = 20
    change_weight: Annotated[float, Field(ge=0, le=1e4)] = 0.2
    """The cost of a squared change of dose, against one year's squared relative error."""
    dose_weight: Annotated[float, Field(ge=1e-6, le=1e4)] = 0.02
    """The same for a squared departure from the estimated holding dose."""
    max_darts: Animals | None = None
    """The budget of darts for a round, planned on the estimated number of cows."""
    removal_weight: Annotated[float, Field(ge=0, le=1e4)] = 0.3
    """The cost of removing as many animals as the target, apart from money."""
    cost_weight: Annotated[float, Field(ge=0, le=1e4)] = 0.2
    """What is added to that for each time over that a removal is dearer than darting instead."""

    def start(self, belief: Belief, replicates: int) -> MpcMemory:
        belief.resolve("holding")  # Refuses a herd that nothing can hold.
        guard, none = Guard(belief) if belief.limits_harm else None, np.zeros(replicates)
        return MpcMemory({}, guard, none, none + (guard.first_spell if guard else 0))

    def decide(self, memory: MpcMemory, situation: Situation) -> tuple[Array, MpcMemory]:
        estimate, plan = situation.estimate, self.plan(memory, situation)
        assert estimate is not None
        # With nobody to dart, any dose up to the running protection means the same: say where
        # the plan is heading.
        dose = np.where(plan.darted[0] > 1e-6, plan.doses[0], np.minimum(*plan.doses[:2]))
        planners, guard, failures, spell, *_ = memory
        if np.count_nonzero(plan.solved) < len(dose):
            # Too many animals can be mended later, and too few hardly: never dart a small herd.
            safe = plan.holding * (situation.size > 0.9 * situation.belief.target)
            dose, failures = np.where(plan.solved, dose, safe), failures + ~plan.solved
        if self.max_change is None:
            # Heavy weights would ease the dose down over years, with the herd in danger.
            dose[situation.size < _DEPLETED * situation.belief.target] = 0
        return dose, MpcMemory(
            planners,
            guard,
            failures,
            guard.spell_after(estimate, spell, dose) if guard else spell,
            (situation.year, _first_removal(plan, situation)) if situation.most else None,
            plan.capped,
        )

    def remove(self, memory: MpcMemory, situation: Situation) -> Array:
        if memory.removal and memory.removal[0] == situation.year:
            return memory.removal[1]
        return _first_removal(self.plan(memory, situation), situation)

    def plan(self, memory: MpcMemory, situation: Situation) -> "Rounds":
        """The whole plan, of which only the first round and the first removal are carried out."""
        belief, estimate = situation.belief, situation.estimate
        assert estimate is not None
        waits = situation.next_round, situation.next_removal * bool(belief.removals.most)
        if waits not in memory.planners:
            from policy.optimisation.planner import Planner, Weights

            memory.planners[waits] = Planner(
                belief,
                self,
                horizon=self.horizon,
                weights=Weights(
                    self.change_weight, self.dose_weight, self.removal_weight, self.cost_weight
                ),
                max_darts=self.max_darts,
                next_round=waits[0],
                next_removal=waits[1],
            )
        planner, guard = memory.planners[waits], memory.guard
        highest = guard.highest_doses(estimate, memory.spell, planner.rounds) if guard else 1.0
        return planner.plan(estimate, situation, highest)

    def tunable_removals(self) -> dict[str, Range | Choice]:
        return {"removal_weight": Range(0.01, 10.0, log=True)}

    def _removal_rule(self, belief: Belief) -> str:
        return "Remove animals where the same plan finds darts alone too slow or too dear"

    def tunable(self, belief: Belief) -> dict[str, Range | Choice]:
        return {
            "change_weight": Range(3e-4, 3.0, log=True),
            "dose_weight": Range(3e-4, 1.0, log=True),
            **super().tunable(belief),
        }

    def failures(self, memory: MpcMemory) -> Array:
        return memory.failures

    @property
    def complexity(self) -> int:
        return 6

    def describe(self, belief: Belief) -> str:
        return (
            "Estimate the herd and its fertility from all counts so far, plan the doses of the "
            f"next {self.horizon} years, and give the first of them."
        )


def _first_removal(plan: "Rounds", situation: Situation) -> Array:
    """Nobody, if the solver failed or the herd is in danger."""
    return np.where(
        plan.solved & (situation.size > _DEPLETED * situation.belief.target), plan.removals[0], 0
    )


class PerfectInformation(Mpc):
    """The baseline that nobody can run: MPC that is shown the true herd every year."""

    sees_truth: ClassVar[bool] = True

    def tunable(self, belief: Belief) -> dict[str, Range | Choice]:
        """With the true rates before it, it has no use for a doubt of them."""
        return {k: v for k, v in super().tunable(belief).items() if not k.startswith("fertility_")}

    def describe(self, belief: Belief) -> str:
        return "A baseline, not a plan: MPC that is shown the true herd every year."
