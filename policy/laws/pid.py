"""Law `pid`: proportional, integral and derivative action on the log error."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from plants.basics.arrays import Array
from policy.belief import Belief
from policy.law import Choice, EstimatingLaw, Range, Situation

Gain = Annotated[float, Field(ge=0, le=1000)]

# A count of zero has no logarithm, so sizes are taken as at least this share of the target.
_SMALLEST = 1e-3


class PidMemory(NamedTuple):
    integral: Array
    slope: Array
    error: Array | None
    year: int


class Pid(EstimatingLaw):
    """dose = holding + gain * e + integral_gain * sum(e dt) + derivative_gain * slope.

    Here e = ln(size / target), dt is the years between counts, and the slope is the filtered
    yearly change in ln(size). The first count adds nothing to the sum or the slope, so there is no
    kick.
    """

    gain: Gain = 1.5
    integral_gain: Gain = 0.03
    """For each year."""
    derivative_gain: Gain = 0.0
    """In years."""
    derivative_filter: Annotated[float, Field(ge=0, le=100)] = 4.0
    """The time constant of the slope's low-pass filter, in years."""

    def start(self, belief: Belief, replicates: int) -> PidMemory:
        return PidMemory(np.zeros(replicates), np.zeros(replicates), None, 0)

    def decide(self, memory: PidMemory, situation: Situation) -> tuple[Array, PidMemory]:
        belief = situation.belief
        error = np.log(np.maximum(situation.size / belief.target, _SMALLEST))
        integral, slope = memory.integral, memory.slope
        years = 0 if memory.error is None else situation.size_year - memory.year
        if years and memory.error is not None:
            lag = self.derivative_filter
            slope = (lag * slope + error - memory.error) / (lag + years)
        rest = belief.base_dose + self.gain * error + self.derivative_gain * slope
        # Against windup, the sum may grow only as far as the dose is free to follow it.
        highest = np.minimum(situation.high, belief.dart.reachable)
        grown = integral + self.integral_gain * years * error
        grown = np.maximum(grown, np.minimum(integral, situation.low - rest))
        integral = np.minimum(grown, np.maximum(integral, highest - rest))
        # The believed size, which stands in until the first count, is no measurement.
        measured = error if situation.size_year >= 0 else None
        return rest + integral, PidMemory(integral, slope, measured, situation.size_year)

    def tunable(self, belief: Belief) -> dict[str, Range | Choice]:
        return {
            "gain": Range(0.05, 12.0, log=True),
            "integral_gain": Range(1e-4, 0.5, log=True),
            "derivative_gain": Range(0.01, 20.0, log=True),
            "estimator": Choice((False, True)),
            **super().tunable(belief),
        }

    @property
    def complexity(self) -> int:
        return 5 if self.estimator else 3

    def describe(self, belief: Belief) -> str:
        return (
            f"Start from a dose of {belief.base_dose:.0%}. Add about {self.gain:.2f} points for "
            f"each 1% that the {self._measure()} is above target, and correct further for how "
            "long it has been off target and how fast it is changing."
        )
