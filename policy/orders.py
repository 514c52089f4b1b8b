"""The one step from a dose to a number of cows, in simulation and in advice."""

import numpy as np

from plants.basics.arrays import TINY, Array
from plants.dart import Dart
from plants.world.state import Order
from policy.belief import Belief
from policy.estimation.estimate import Estimate

Darted = tuple[Array | None, ...]
"""Of the cows darted one, two and more years ago, those still breeding. None if not known.

It goes back only as far as a dart is relied on.
"""


def order_for(dose: Array, cows: Array, estimate: Estimate, recent: Darted, done: float) -> Order:
    """The round that gives this dose to so many cows, of which some may be `done` already."""
    dart = estimate.protection.dart
    wanted = np.minimum(dose, dart.reachable) * cows
    protected: Array | float = 0.0
    if dart.years_left_alone:
        protected = _protected(dart, recent, estimate.protection.running * cows)
        wanted -= protected
    return Order(dose, cows, protected, np.maximum(np.rint(wanted), done) + 0.0, done)


def as_given(order: Order, darted: Array) -> tuple[Array, Array]:
    """For a round that darted so many: the dose to go on file, and the share that it reached."""
    assert order.cows is not None
    assert order.to_dart is not None
    share = (order.protected + darted) / np.maximum(order.cows, TINY)
    # An order that was followed keeps its dose, which whole cows only round.
    followed = np.abs(darted - order.to_dart) <= 0.5
    followed &= (order.done == 0) | (order.to_dart > order.done)
    return np.where(followed, order.dose, np.minimum(share, 1)), share * (darted > 0)


def a_year_older(
    belief: Belief, recent: Darted, estimate: Estimate, darted: Array | None, *, held: bool
) -> Darted:
    """The cows on file next year, with those of any round that was `held` in this one."""
    years = belief.dart.years_left_alone
    if held and darted is None and all(cows is None for cows in recent):
        return (None, *recent)[:years]
    if not years:
        return ()
    staying = belief.life_cycle.staying(estimate.animals)
    rounds = (darted if held else 0 * staying, *recent)[:years]
    return tuple(None if cows is None else cows * staying for cows in rounds)


def _protected(dart: Dart, recent: Darted, modelled: Array) -> Array:
    """The known cows that this round can leave alone.

    The model's share also covers heifers that have just come of age, so the numbers that were
    darted are used where they are on file.
    """
    # The numbers do not tell a first course from a booster.
    if dart.first_differs or len(recent) < dart.years_left_alone:
        return modelled
    protected = 0 * modelled
    for darted in recent[: dart.years_left_alone]:
        if darted is None:
            return modelled
        protected = protected + darted
    return protected
