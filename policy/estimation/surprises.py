"""Whether a reading far from its forecast is bad luck, or shows an event such as a die-off."""

import numpy as np

from plants.basics.arrays import Array, Index
from plants.basics.compiled import compiled

ALARM = 4.4
"""Readings this many standard deviations out, singly or in a run, are not chance (1 in 90,000)."""
_RUN_MEMORY = 0.6

# Assumptions: the odds of a moderate loss, and of such an arrival, between two readings; and
# its usual size in logarithms.
_LOSS, _ARRIVAL, _JUMP = 0.02, 0.002, 0.2
# Readings nearer than this many standard deviations are never suspected. Nor are those too rough
# to show such an event, whose false alarms would cost more than they save.
_SUSPECT = 2.0
# A miss under this size, in logarithms, points to wrong rates and not to an event.
_LEAST = 0.1


@compiled
def tallied(miss: Array, total: Array, run: Array, evidence: Array) -> tuple[Array, Array, Array]:
    """A reading's surprise; and with it the fading sum of surprises, and the log likelihood."""
    surprise, later, likelihood = np.empty(len(miss)), np.empty(len(miss)), np.empty(len(miss))
    for r in range(len(miss)):
        surprise[r] = miss[r] / np.sqrt(total[r])
        later[r] = _RUN_MEMORY * run[r] + surprise[r]
        likelihood[r] = evidence[r] - (surprise[r] * surprise[r] + np.log(total[r])) / 2
    return surprise, later, likelihood


@compiled
def allow_for_events(
    covariance: Array,
    errors: Array,
    places: Index,
    form: tuple[Index, Array],
    along: Array,
    total: Array,
    miss: Array,
    suspect: Array,
    run: Array,
    fertility: int,
) -> None:
    """Mix into a calm update, in place, the one for a jump of the `suspect` errors.

    `suspect` has a column for each replicate, or one for all. `run` is the fading sum of the
    surprises, this one included, and is empty for a reading that keeps none.
    """
    (columns, values), states = form, len(places)
    jump, jumped, apart = np.empty(states), np.empty(states), np.empty(states)
    for r in range(len(miss)):
        own = strongest = abs(miss[r]) / np.sqrt(total[r])
        if len(run):
            strongest = max(own, abs(run[r]) * np.sqrt(1 - _RUN_MEMORY**2))
        chance, variance = _event(strongest, miss[r], total[r])
        if chance:
            for i in range(states):
                jump[i] = suspect[i, r % suspect.shape[1]] * np.sqrt(variance)
            reach = 0.0
            for entry in range(len(columns)):
                reach += values[entry, r] * jump[columns[entry]]
            wider = total[r] + reach * reach
            for i in range(states):
                jumped[i] = along[i, r] + jump[i] * reach
                apart[i] = jumped[i] * (miss[r] / wider) - errors[i, r]
                errors[i, r] += chance * apart[i]
                for j in range(i + 1):
                    covariance[places[i, j], r] += chance * (
                        jump[i] * jump[j]
                        + along[i, r] * along[j, r] / total[r]
                        - jumped[i] * jumped[j] / wider
                        + (1 - chance) * apart[i] * apart[j]
                    )
        if len(run):
            # A small miss that is still beyond chance points to wrong rates.
            row = places[fertility, fertility]
            wrong = strongest > ALARM and covariance[row, r] < 1
            run[r] *= 0.0 if wrong else 1 - chance
            if wrong and not (chance and own >= ALARM):
                covariance[row, r] += 0.01


@compiled
def _event(surprise: float, miss: float, variance: float) -> tuple[float, float]:
    """The chance that there has been an event, and the variance of its size.

    `miss` is the logarithm of the reading over its forecast, and `variance` what chance gives it.
    """
    if not (surprise > (_SUSPECT if variance < _JUMP**2 / 2 else ALARM) and abs(miss) > _LEAST):
        return 0.0, 0.0
    if surprise > ALARM:
        return 1.0, 10 * miss**2
    calm = variance / (variance + _JUMP**2)
    odds = (_LOSS if miss < 0 else _ARRIVAL) * np.sqrt(calm) * np.exp(surprise**2 * (1 - calm) / 2)
    return odds / (1 + odds), _JUMP**2
