"""The mistakes that are easy to make from Python each get a plain message."""

import pandas as pd
import pytest

from experiments import analyze, compare, fit, run, simulate, stress, tune
from plants import InputError, LifeCycle
from policy import Law


@pytest.mark.parametrize("experiment", [analyze, compare, run, simulate, stress, tune])
def test_a_file_name_for_a_scenario(experiment):
    with pytest.raises(InputError, match=r"Scenario\.load"):
        experiment("park.toml")


def test_one_name_for_a_list_of_them(park):
    assert list(park().with_policies("rule").policies) == ["rule"]
    assert list(stress(park(), cases="drought").cases) == ["baseline", "drought"]


def test_a_data_frame_for_a_file():
    with pytest.raises(InputError, match="to_csv"):
        fit(counts=pd.DataFrame({"year": [2020], "count": [10]}))


def test_a_dose_with_no_memory(park):
    class Forgetful(Law):
        def decide(self, memory, situation):
            return 0 * situation.size

    with pytest.raises(InputError, match="must return two things"):
        simulate(park(policies={"mine": Forgetful()}, simulation={"replicates": 2}))


def test_a_life_cycle_from_lists():
    cycle = LifeCycle([[0, 0], [0.3, 0.7]], [[0, 2], [0, 0]], [0, 0.5], ("young", "adult"))
    assert cycle.demography.growth_rate == pytest.approx(1.2)
    with pytest.raises(InputError, match="needs 3 by 3"):
        LifeCycle(cycle.survival, cycle.fertility, [0, 0, 0.5], cycle.labels)
    with pytest.raises(InputError, match="Write 80% as"):
        LifeCycle.by_age(survival=[80, 95], daughters=[0, 0.3])
