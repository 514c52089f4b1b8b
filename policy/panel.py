"""Several laws at work in one run, each on its own stretch of the replicates.

A year costs much the same for a few hundred replicates as for one. So laws that share a run
share that cost: only their decisions are made one by one.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from plants.basics.arrays import Array, stretch
from policy.controller import Controller
from policy.estimation.estimator import Estimator
from policy.law import Law, Situation


class Panel(Controller):
    """Controllers of one `kind`, with so many replicates `each`. Its memory holds all theirs."""

    def __init__(self, members: Sequence[Controller], each: int) -> None:
        vars(self).update(vars(members[0]))
        self._members, self._each = members, each
        self._parts = [slice(k * each, (k + 1) * each) for k in range(len(members))]
        self._floor = np.repeat([member._floor for member in members], each)
        if estimators := [member.estimator for member in members if member.estimator]:
            self.estimator = Estimator.side_by_side(estimators, each)

    @staticmethod
    def kind(controller: Controller) -> Hashable:
        """What controllers must have in common, beside their belief, to share a run."""
        law, estimator = controller.law, controller.estimator
        return law.sees_truth, controller.shows_estimate, estimator and estimator.kind

    def failures(self, memory: Any) -> Array:
        counts = (one.failures(own) for one, own in zip(self._members, memory, strict=True))
        return np.concatenate([count + np.zeros(self._each) for count in counts])

    def _first_memory(self, replicates: int) -> Any:
        return tuple(member._first_memory(self._each) for member in self._members)

    def _dose(self, memory: Any, situation: Situation, dose: Array) -> Any:
        return tuple(
            member._dose(own, _part(situation, member.law, part), dose[part])
            for member, own, part in zip(self._members, memory, self._parts, strict=True)
        )

    def _removal(self, memory: Any, situation: Situation) -> Array:
        return np.concatenate(
            [
                member._removal(own, _part(situation, member.law, part))
                for member, own, part in zip(self._members, memory, self._parts, strict=True)
            ]
        )


def _part(situation: Situation, law: Law, part: slice) -> Situation:
    belief, year, size, size_year, previous, _, _, estimate, *_, counted = situation
    previous = None if previous is None else previous[part]
    return Situation(
        belief,
        year,
        size[part],
        size_year,
        previous,
        *law.open_doses(previous),
        estimate and estimate.part(part),
        situation.most,
        situation.next_round,
        situation.next_removal,
        stretch(counted, part) if isinstance(counted, np.ndarray) else counted,
    )
