import numpy as np
import pytest

from policy.estimation import kernels
from policy.estimation.errors import Form, Layout

RUNS = 5
LAYOUT = Layout(3, ["fertility", "mortality"])
STATES = LAYOUT.states


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def dense(random):
    roots = random.normal(size=(RUNS, STATES, STATES))
    return roots @ roots.transpose(0, 2, 1)


def packed(matrices):
    return matrices[:, *LAYOUT.pairs].T.copy()


def test_a_sparse_transition_is_the_dense_product(dense, random):
    rows, columns = np.argwhere(
        (random.random((STATES, STATES)) < 0.3) | np.eye(STATES, k=0, dtype=bool)[::-1]
    ).T.copy()
    values, slots = random.normal(size=(4, RUNS)), random.integers(4, size=len(rows))
    shocks, own = random.normal(size=(2, 3, RUNS)), random.random((STATES, RUNS))
    entries = np.searchsorted(rows, np.arange(STATES + 1)), columns, slots
    after = kernels.transform(packed(dense), LAYOUT.places, entries, values, shocks, own)

    transition = np.zeros_like(dense)
    transition[:, rows, columns] = values[slots].T
    expected = transition @ dense @ transition.transpose(0, 2, 1) + own.T[:, None] * np.eye(STATES)
    expected[:, :3, :3] += np.einsum("sir,sjr->rij", shocks, shocks)
    assert after == pytest.approx(packed(expected))


def test_adding_a_form_to_one_error_is_a_change_of_basis(dense, random):
    row = LAYOUT["fertility"]
    form = Form(np.array([0, row, 0]), random.normal(size=(3, RUNS)))
    change = np.tile(np.eye(STATES), (RUNS, 1, 1))
    for column, values in zip(*form, strict=True):
        change[:, row, column] += values
    expected = change @ dense @ change.transpose(0, 2, 1)
    assert LAYOUT.adding(packed(dense), "fertility", form) == pytest.approx(packed(expected))
