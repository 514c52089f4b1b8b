import numpy as np
import pytest

from plants import Conditions, Dart, Stage
from plants.world.draws import Draws

FACTORS = np.array([0.5, 0.8, 0.95])


@pytest.mark.parametrize("key", ["fertility", "mortality", "survival_factor"])
@pytest.mark.parametrize("given", [FACTORS, FACTORS[None], FACTORS.repeat(2)[::2]])
def test_a_condition_by_replicate_acts_as_each_number_does_alone(key, given):
    plant, draws = Stage(size=1000), Draws(seed=0, replicates=3)
    herd = plant.start(size=np.full(3, 1000.0), dart=Dart(), prior_dose=0.2, draws=draws)
    together = plant.advance(herd, Conditions(0, draws, **{key: given})).size
    alone = [plant.advance(herd, Conditions(0, draws, **{key: x})).size[0] for x in FACTORS]
    assert together == pytest.approx(alone)
    assert len(set(alone)) == 3
