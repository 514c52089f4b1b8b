"""The planner's arithmetic by replicate, compiled. Arrays are (rounds or years, replicates)."""

import numpy as np

from plants.basics.arrays import Array, Index
from plants.basics.compiled import at, compiled

# A herd with hardly any cows is planned for as if it had this share of those of a held one.
_FEWEST_COWS = 0.02


@compiled
def departures(
    baseline: Array,
    rows: tuple[Index, Index],
    potential: Array,
    rates: tuple[Array, Array, Array],
    previous: Array,
    held: tuple[float, float, float, int],
) -> tuple[Array, Array, Array, Array]:
    """How the baseline departs from a held herd, the input's scale, and its darts and doses.

    `baseline` holds the shares darted, the doses and the shares uncovered in a few years, and
    `rows` says which of those each round and each year repeats. `rates` are the estimated
    fertility and efficacy, and the steady dose. `previous` is the last dose, and empty if there
    was none. `held` is the belief's `effect`, the share and the number of births in a held herd,
    and the first year whose births a round can change.

    The departures are each year's extra calves, then each round's change of dose, and then its
    distance from the steady dose. The scale is the conceptions that a unit of dose prevents.
    """
    (of_round, of_year), (fertility, efficacy, steady) = rows, rates
    effect, share, usual, first = held
    years, rounds, replicates = len(of_year), len(of_round), len(steady)
    away, scale = np.empty((years + 2 * rounds, replicates)), np.empty(replicates)
    darted, doses = np.empty((rounds, replicates)), np.empty((rounds, replicates))
    for r in range(replicates):
        scale[r] = max(efficacy[r] * fertility[r] * potential[first, r] / usual, _FEWEST_COWS)
    for year in range(years):
        row = of_year[year]
        for r in range(replicates):
            left = max(1 - effect * efficacy[r] * (1 - baseline[2, row, r]), 0.0)
            away[year, r] = (fertility[r] * left - share) * potential[year, r]
    for place in range(rounds):
        row, earlier = of_round[place], of_round[max(place - 1, 0)]
        for r in range(replicates):
            darted[place, r], doses[place, r] = baseline[0, row, r], baseline[1, row, r]
        for r in range(replicates):
            away[years + place, r] = scale[r] * (doses[place, r] - baseline[1, earlier, r])
            away[years + rounds + place, r] = scale[r] * (doses[place, r] - steady[r])
    for r in range(replicates if len(previous) else 0):
        away[years, r] = scale[r] * (doses[0, r] - at(previous, r))
    return away, scale, darted, doses


@compiled
def room(
    darted: Array,
    doses: Array,
    scale: Array,
    carried: Index,
    now: tuple[Array, Array],
    caps: tuple[Array, Array, Array],
    limits: tuple[float, float, float, float],
) -> tuple[Array, Array]:
    """How far each constraint lets the plan depart from the baseline, downwards and upwards.

    `carried` says how many rounds back darts still count towards a dose. `now` holds the lowest
    and highest dose open in this round. `caps` are the highest dose and the largest share darted
    by round, which have no rows if there are none, and the most removed at each chance. `limits`
    are the lowest and highest dose, the largest change or 0, and the share within reach.

    The rows are the rounds' darts, the removals, the doses if any are carried, and the changes.
    """
    (highest, budget, removals), (min_dose, max_dose, max_change, reachable) = caps, limits
    (rounds, replicates), inputs = doses.shape, len(doses) + len(removals)
    changes = inputs + rounds * (len(carried) > 0)
    lower = np.zeros((changes + (rounds - 1) * (max_change > 0), replicates))
    upper = np.zeros(lower.shape)
    low, high, inherited = np.empty(replicates), np.empty(replicates), np.empty(replicates)
    for place in range(rounds):
        for r in range(replicates):
            low[r], high[r] = min(min_dose, reachable), min(max_dose, reachable)
            inherited[r] = doses[place, r] - darted[place, r]
        for r in range(0 if place else replicates):
            low[r], high[r] = min(at(now[0], r), reachable), min(at(now[1], r), reachable)
        for back in carried:
            for r in range(replicates if back <= place else 0):
                inherited[r] -= darted[place - back, r]
        for r in range(replicates if len(highest) else 0):
            falling = min(at(now[0], r), reachable) - (max_change if max_change else 1.0) * place
            high[r] = min(max(highest[place, r], max(low[r], falling)), high[r])
        row = inputs + place if len(carried) else place
        for r in range(replicates):
            lower[row, r] = (low[r] - doses[place, r]) * scale[r]
            # Protection from past rounds cannot be undone, even above the highest dose.
            upper[row, r] = (max(high[r], inherited[r]) - doses[place, r]) * scale[r]
        for r in range(replicates if len(carried) else 0):
            lower[place, r] = -darted[place, r] * scale[r]
            upper[place, r] = (1 - darted[place, r]) * scale[r]
        for r in range(replicates if len(budget) else 0):
            used = darted[place, r] if len(carried) else doses[place, r]
            upper[place, r] = min(upper[place, r], (budget[place, r] - used) * scale[r])
        for r in range(replicates if place and max_change else 0):
            change = doses[place, r] - doses[place - 1, r]
            lower[changes + place - 1, r] = (-max_change - change) * scale[r]
            upper[changes + place - 1, r] = (max_change - change) * scale[r]
    for chance in range(len(removals)):
        for r in range(replicates):
            upper[rounds + chance, r] = removals[chance, r]
    return lower, upper
