"""What every law in the table must do, on raw counts and on the estimator."""

import pickle

import numpy as np
import pytest

from plants import Dart, InputError, Stage
from policy import Belief, Choice, Law, Range
from policy.laws import LAWS
from tests.policy.running import by_round, doses_for, trace_of

VARIANTS = {name: law() for name, law in LAWS.items()} | {
    f"{name}, estimated": law(estimator=True)
    for name, law in LAWS.items()
    if getattr(law(), "estimator", None) is False
}
BELIEF = Belief(plant=Stage(size=11000), dart=Dart(every=2, prior_dose="holding"))
WILD = dict(enumerate(11000 * np.random.default_rng(0).lognormal(0, 0.4, (24, 12))))

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(params=VARIANTS)
def law(request):
    return VARIANTS[request.param]


@pytest.mark.parametrize(("low", "high"), [(0.1, 0.2), (0.5, 0.6), (0.9, 0.95), (0.4, 0.4)])
def test_doses_keep_their_bounds(law, low, high):
    doses = doses_for(law.replace(min_dose=low, max_dose=high), BELIEF, WILD)
    assert doses.shape == (12, 12)
    assert low <= doses.min() <= doses.max() <= high


def test_doses_keep_the_limit_on_change_from_the_prior_dose_on(law):
    belief = Belief(plant=BELIEF.plant, dart=Dart(every=2, prior_dose=0.95))
    doses = doses_for(law.replace(max_change=0.02), belief, WILD)
    assert np.abs(np.diff(doses, axis=0, prepend=0.95)).max() == pytest.approx(0.02)


def test_the_first_round_ever_is_free_of_the_limit_on_change(law):
    belief = Belief(plant=BELIEF.plant, dart=Dart(every=2))
    assert doses_for(law.replace(max_change=0.02), belief, {0: 11000})[0, 0] > 0.1


def test_bounds_win_over_the_limit_on_change(law):
    doses = doses_for(law.replace(max_dose=0.3, max_change=0.01), BELIEF, {0: 11000})
    assert doses[0, 0] == 0.3


@pytest.mark.parametrize("cv", [0, 0.15])
def test_counts_of_zero_give_doses_and_never_more_than_a_full_herd_gets(law, cv):
    doses = doses_for(law, BELIEF, {year: [0, 11000] for year in range(12)}, cv)
    assert np.isfinite(doses).all()
    assert (doses[:, 0] <= doses[:, 1]).all()


def test_a_herd_that_dies_out_gives_finite_results(park, law):
    trace = trace_of(park(shocks=[{"year": 5, "kill": 1}], relocation={"per_year": 50}), law)
    assert not trace.size[5:].any()
    assert np.isfinite(by_round(trace.doses)).all()
    assert not trace.failures.any()


def test_a_replicate_is_not_swayed_by_the_others(law):
    together = doses_for(law, BELIEF, WILD)
    for replicate in (0, 7):
        alone = doses_for(law, BELIEF, {year: row[replicate] for year, row in WILD.items()})
        assert alone[:, 0] == pytest.approx(together[:, replicate], abs=1e-7)


def test_a_law_keeps_nothing_from_run_to_run_and_can_be_sent_to_a_worker(law):
    first = doses_for(law, BELIEF, WILD)
    assert np.array_equal(doses_for(law, BELIEF, WILD), first)
    assert np.array_equal(doses_for(pickle.loads(pickle.dumps(law)), BELIEF, WILD), first)


@pytest.mark.parametrize("relocated", [0, 2000], ids=["held", "shrinking"])
def test_every_end_of_every_tunable_range_is_a_law_that_runs(law, relocated):
    belief = Belief(plant=BELIEF.plant, dart=BELIEF.dart, relocated=relocated)
    ranges = law.tunable(belief)
    assert ranges
    for name, values in ranges.items():
        if isinstance(values, Range):
            assert (0 if values.log else -np.inf) < values.low <= values.high
        for value in values.options if isinstance(values, Choice) else values[:2]:
            doses = doses_for(law.replace(**{name: value}), belief, {0: 9000, 2: 13000})
            assert np.isfinite(doses).all()


def test_each_law_has_a_sentence_of_its_own(law):
    assert law.describe(BELIEF) != Law.describe(law, BELIEF)


def test_bounds_the_wrong_way_round_are_refused(law):
    with pytest.raises(InputError, match=r"min_dose = 0\.7 is above max_dose = 0\.3\. Swap them"):
        law.replace(min_dose=0.7, max_dose=0.3)


def test_a_dose_that_is_no_number_is_refused():
    class Careless(Law):
        def decide(self, memory, situation):
            return np.where(situation.size > 0, 0.5, np.nan), None

    with pytest.raises(InputError, match="Careless gave a dose that is not a number in year 2"):
        doses_for(Careless(), BELIEF, {0: [5, 5], 2: [5, 0]})


@pytest.mark.parametrize("name", ["fixed", "log-error", "pid", "mpc"])
def test_a_herd_that_no_dose_holds_is_refused_with_a_remedy(name):
    belief = Belief(plant=BELIEF.plant, dart=Dart(every=4))
    with pytest.raises(InputError, match=r"No dose can hold this herd.*Dart more often"):
        doses_for(LAWS[name](), belief, {0: 11000})
