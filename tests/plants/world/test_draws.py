from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from plants.world import sampling
from plants.world.draws import BLOCK, Draws


def draws(**changes):
    return Draws(**{"seed": 3, "replicates": 2500, **changes})


def everything(source):
    return [
        source.normal("a", 7, rows=3),
        source.keys("a", 7),
        source.lognormal("b", -2, 0.3),
        source.normal_factors("c", 0, 0.4, 2),
    ]


@pytest.mark.parametrize("cuts", [(0, 1, 2500), (0, 999, 1001, 2500), (0, 1000, 2000, 2500)])
def test_numbers_do_not_depend_on_how_replicates_are_split(cuts):
    parts = [everything(draws(first=a, replicates=b - a)) for a, b in pairwise(cuts)]
    for whole, *pieces in zip(everything(draws()), *parts, strict=True):
        assert np.array_equal(whole, np.concatenate(pieces, axis=-1))


def test_numbers_do_not_depend_on_what_was_drawn_before():
    # Year 4000 makes the table of states grow, which must leave earlier years as they were.
    keys = [("a", 0), ("b", 0), ("a", 4000), ("a", -5), ("a", 127), ("a", 128)]
    forwards, backwards = draws(), draws()
    seen = {key: forwards.normal(*key) for key in keys}
    for key in reversed(keys):
        assert np.array_equal(backwards.normal(*key), seen[key])
        assert np.array_equal(forwards.normal(*key), seen[key])


def test_every_part_of_the_key_gives_unrelated_numbers():
    rows = [
        *draws(replicates=BLOCK).normal("a", 1, rows=2),
        *(draws(replicates=BLOCK).normal(*key)[0] for key in (("b", 0), ("a", 0), ("a", -1))),
        *(
            draws(replicates=BLOCK, **change).normal("b", 0)[0]
            for change in ({"seed": 4}, {"stream": 1}, {"first": BLOCK})
        ),
    ]
    assert np.abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 4 / np.sqrt(BLOCK)


def test_the_first_number_of_each_year_is_normal_and_independent():
    # A generator that is set without warming up shows any weakness here first.
    single = draws(replicates=1)
    series = np.array([single.normal("a", year)[0, 0] for year in range(4000)])
    assert stats.kstest(series, "norm").pvalue > 1e-3
    assert abs(np.corrcoef(series[1:], series[:-1])[0, 1]) < 4 / np.sqrt(4000)


def test_lognormal_factors_have_mean_one_and_the_given_cv():
    law = stats.lognorm(np.sqrt(np.log(1.25)), scale=1 / np.sqrt(1.25))
    assert (law.mean(), law.std()) == pytest.approx((1, 0.5))
    assert stats.kstest(draws(replicates=20_000).lognormal("a", 0, 0.5), law.cdf).pvalue > 1e-3
    assert draws().lognormal("a", 0, 0) == 1


def test_normal_factors_stop_at_zero():
    factors = draws().normal_factors("a", 0, 0.5, 20)
    assert factors.min() == 0
    assert (factors == 0).mean() == pytest.approx(stats.norm.cdf(-2), abs=0.003)


def test_keys_are_all_different():
    assert len({*draws().keys("a", 0), *draws().keys("a", 1)}) == 5000


def test_remembered_factors_are_the_same_and_cannot_be_changed():
    keeping = draws(remember=True)
    for cv in (0.1, 0.2, 0.1):
        assert np.array_equal(keeping.lognormal("a", 0, cv), draws().lognormal("a", 0, cv))
    with pytest.raises(ValueError, match="read-only"):
        keeping.lognormal("a", 0, 0.1)[0] = 0


def test_the_bits_are_those_of_numpys_generator():
    seeds = np.random.SeedSequence(5).generate_state(8, np.uint64).reshape(2, 4)
    blocks = []
    for state in seeds:
        bits = np.random.SFC64()
        bits.state = bits.state | {"state": {"state": state}}
        blocks.append(bits.random_raw(10))
    assert np.array_equal(sampling.words(seeds, 10, 17), np.concatenate(blocks)[:17])
