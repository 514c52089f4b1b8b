"""The holding dose: the constant dose for zero growth."""

from plants.dart import Dart
from plants.plant import Plant


def holding_dose(plant: Plant, dart: Dart, *, relocated: float = 0.0) -> float | None:
    """The dose that holds `plant` at its target while `relocated` animals leave each year.

    It is None if the herd shrinks undarted, or still grows with every reachable cow darted.
    """
    from scipy.optimize import brentq

    def excess(dose: float) -> float:
        return plant.growth_rate(dart, dose) - (1 + relocated / plant.target)

    undarted = excess(0.0)
    if abs(undarted) < 1e-12:
        return 0.0
    if undarted < 0 or excess(dart.reachable) > 0:
        return None
    return float(brentq(excess, 0.0, dart.reachable, xtol=1e-12))
