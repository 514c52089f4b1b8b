"""Growth and total deaths as functions of the death rate in the prime of life."""

from typing import NamedTuple

from plants.errors import InputError
from plants.leslie import Leslie


class VitalBalance(NamedTuple):
    """A year's accounts of a herd at its stable structure, for each animal at the start."""

    growth_rate: float
    """The yearly factor: 1 + births - deaths."""
    death_rate: float
    """Deaths at all ages, calves and the old included."""


def vital_balance(central_mortality: float, *, calving_interval: float = 4.0) -> VitalBalance:
    """What a central mortality implies for a closed herd.

    Central mortality (Martin 2005) is the share of prime-age animals that dies in a year: 0.005
    for 0.5%. Martin's schedule for the young and the old is not in his text, so they are those
    of the `leslie` plant, and nothing is adjusted to meet his figures. The default interval is
    the one that Lindeque (1988) found in Etosha.
    """
    if not 0 <= central_mortality < 1:
        raise InputError(
            f"The central mortality is {central_mortality:g}. It must be a share from 0 to "
            "below 1: write 0.5% as 0.005."
        )
    herd = Leslie(
        size=1, target=1, adult_survival=1 - central_mortality, calving_interval=calving_interval
    )
    demography = herd.life_cycle.demography
    deaths = (1 - herd.life_cycle.class_survival) @ demography.stable_structure
    return VitalBalance(demography.growth_rate, float(deaths))
