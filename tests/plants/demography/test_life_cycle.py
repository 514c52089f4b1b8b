import numpy as np
import pytest

from plants.demography import projection
from plants.demography.life_cycle import LifeCycle
from plants.models.leslie import Leslie
from plants.models.stage import Stage


def cycle_of(survival, fertility):
    survival, fertility = np.array(survival, float), np.array(fertility, float)
    labels = tuple(map(str, range(len(survival))))
    return LifeCycle(survival, fertility, 0.5 * fertility.any(axis=0), labels)


def made_up(classes, *, diagonals, newborn_rows):
    random = np.random.default_rng(0)
    survival = sum(np.diag(random.uniform(0.2, 0.3, classes - abs(k)), k) for k in diagonals)
    fertility = np.zeros((classes, classes))
    fertility[newborn_rows, 2:] = random.uniform(0, 1, (len(newborn_rows), classes - 2))
    return cycle_of(survival, fertility)


CYCLES = {
    "leslie": Leslie(size=1).life_cycle,
    "stage": Stage(size=1).life_cycle,
    "many stages": made_up(30, diagonals=(-1, 0), newborn_rows=[0]),
    "with shrinking": made_up(30, diagonals=(-1, 0, 1), newborn_rows=[0]),
    "two kinds of young": made_up(30, diagonals=(-1, 0), newborn_rows=[0, 3]),
}
each_cycle = pytest.mark.parametrize("cycle", CYCLES.values(), ids=CYCLES)


@each_cycle
def test_projection_is_the_matrix_product(cycle):
    random = np.random.default_rng(1)
    animals, survival = random.random((2, len(cycle.cows), 3))
    births, before = random.random(3), animals.copy()
    after = cycle.project(animals, births, survival)
    for run in range(3):
        matrix = cycle.survival * survival[:, run] + births[run] * cycle.fertility
        assert after[:, run] == pytest.approx(matrix @ before[:, run])
    assert np.array_equal(animals, before)


@each_cycle
@pytest.mark.parametrize("mortality", [[1.0], [1.7], [0.5, 1.0, 2.0]])
@pytest.mark.parametrize("noisy", [False, True])
def test_the_compiled_year_is_the_matrix_product_too(cycle, mortality, noisy):
    random = np.random.default_rng(2)
    animals, noise = random.random((2, len(cycle.cows), 3))
    births, hazards = random.random(3), np.broadcast_to(mortality, 3)
    factors = projection.multipliers(cycle.log_survival[0], np.array(mortality), births, 3)
    after, size = projection.projected(animals, factors, noise[: noisy * len(noise)], cycle.steps)
    for run in range(3):
        alive = np.minimum(cycle.survival.sum(axis=0), 1)
        ratio = np.where(alive > 0, alive, 1) ** (hazards[run] - 1)
        matrix = cycle.survival * ratio + births[run] * cycle.fertility
        expected = matrix @ animals[:, run] * noise[:, run] ** noisy
        assert after[:, run] == pytest.approx(expected, rel=1e-12)
        assert size[run] == pytest.approx(expected.sum(), rel=1e-12)


@each_cycle
@pytest.mark.parametrize("growth", [0.99, 1.0, 1.2])
def test_the_births_for_a_growth_rate_give_it(cycle, growth):
    roots = np.linalg.eigvals(cycle.matrix(cycle.births_for(growth)))
    assert np.abs(roots).max() == pytest.approx(growth)


def test_growth_that_needs_no_births_or_can_have_none():
    assert cycle_of([[0.9]], [[0.2]]).births_for(0.8) == 0
    assert cycle_of([[0.9]], [[0]]).births_for(1) == np.inf


def test_twice_the_hazard_squares_survival_and_keeps_where_survivors_go():
    harsher = cycle_of([[0.2, 0], [0.6, 0]], [[0, 1], [0, 0]]).scaled(mortality=2, fertility=3)
    assert harsher.matrix() == pytest.approx(np.array([[0.16, 3], [0.48, 0]]))


def test_turnover_is_the_share_of_next_years_cows_that_came_of_age():
    cycle = LifeCycle.by_age(survival=np.array([0.5, 0.9, 0]), daughters=np.array([0, 1, 1]))
    assert cycle.turnover(np.array([[20.0, 0], [100, 0], [70, 0]])) == pytest.approx([0.1, 0])
