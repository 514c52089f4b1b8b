"""What a log leaves unsaid of the years that it covers, and of those before it."""

from dataclasses import replace

import numpy as np

from experiments.tables.logs import FieldLog
from policy.belief import Belief

# Before a log's first count, its herd's size is as good as unknown.
_UNKNOWN_SIZE_CV = 2.0


def with_unlogged_rounds(log: FieldLog, belief: Belief, today: int) -> tuple[FieldLog, list[str]]:
    """A darted herd's log of counts alone, with the scenario's rounds put in; and a note if so.

    Without them the filter would take the effect of past darts for low fertility.
    """
    prior = belief.resolve(belief.dart.prior_dose)
    past = log.years < today
    if not (prior and past.any() and np.isnan([log.darted, log.dose]).all()):
        return log, []
    first, every = int(log.years[0]), belief.dart.every
    years = np.arange(first, max(today, int(log.years[-1])) + 1)
    # A log from year 0 keeps the scenario's own schedule. In any other a round is due today.
    rounds = (years < today) & ((years - (today if first else 0)) % every == 0)
    columns = {key: getattr(log, key) for key in ("count", "cv", "removed", "deaths")}
    longer = {key: np.append(v, [np.nan] * (len(years) - len(v))) for key, v in columns.items()}
    filled = FieldLog.of(years, source=log.source, dose=np.where(rounds, prior, np.nan), **longer)
    return filled, [
        f"The log shows no darting, but the scenario has a prior dose of {prior:.0%}, so every "
        "past round is taken to have had that dose. Add a column 'darted', with zeros for none."
    ]


def belief_at_start(log: FieldLog, belief: Belief) -> Belief:
    """The belief in the log's first year.

    A log from year 0 starts where the scenario does. Before one in calendar years the scenario's
    size says nothing, and its prior dose holds only if darting was under way when the log began.
    """
    if log.years[0] == 0:
        return belief
    first = max(float(log.count[log.counted][0]), 1.0)
    opening = np.nan_to_num([log.darted, log.dose])[:, : belief.dart.every]
    known = len(log.years) <= belief.dart.every or opening.any()
    return replace(
        belief,
        plant=belief.plant.model_copy(update={"size": first}),
        dart=belief.dart if known else belief.dart.replace(prior_dose=0.0),
        uncertainty=belief.uncertainty.replace(size_cv=_UNKNOWN_SIZE_CV),
    )
