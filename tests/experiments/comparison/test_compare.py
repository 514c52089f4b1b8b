import numpy as np
import pytest

from experiments import Executor, compare, simulate
from experiments.comparison.choice import clearly_worse
from experiments.comparison.relocation import sweep_relocation
from experiments.engine.metrics import Scores
from policy import Fixed, LogError


@pytest.fixture(scope="module")
def comparison(park):
    law = LogError(gain=1, keep=["estimator"])
    scenario = park(policies={"rule": law}, simulation={"years": 60}, costs={"survey": 10_000})
    return compare(scenario, every=[3])


def darts(comparison, regime):
    return comparison.to_dict()["regimes"][regime]["rule"]["darts_per_year"]["value"]


def test_known_cows_take_the_same_darts_and_random_annual_rounds_more(comparison):
    assert darts(comparison, "annual") == pytest.approx(darts(comparison, "biennial"), rel=0.02)
    # Two independent draws of d cover 1 - (1 - d)^2, where a known cow takes half a dart a year.
    cover = 0.5719
    waste = (1 - np.sqrt(1 - cover)) / (cover / 2)
    ratio = darts(comparison, "annual-random") / darts(comparison, "biennial")
    assert ratio == pytest.approx(waste, rel=0.03)


def test_each_regime_has_its_own_gains(comparison):
    laws = {name: regime.entries["rule"].law for name, regime in comparison.regimes.items()}
    assert laws["annual-random"] != laws["biennial"]
    assert set(laws) >= {"every-3-years", "every-3-years-random"}


def test_a_regime_differs_from_itself_by_exactly_zero(comparison):
    own = comparison.to_dict()["differences"]["biennial"]["rule"]
    assert {figure for metric in own.values() for figure in metric.values()} == {0}


def test_calves_and_old_animals_settle_to_the_papers_structure(comparison):
    ages = comparison.regimes["biennial"].entries["rule"].ages[60]
    assert ages == pytest.approx({"calves": 207 / 5500, "old": (221 + 181) / 5500}, abs=0.008)


def test_relocation_lowers_the_dose_as_in_the_paper(comparison, park):
    doses = {row["relocated"]: row["holding_dose"] for row in comparison.sweeps["relocation"].rows}
    assert [doses[moved] for moved in (0, 50, 300)] == pytest.approx(
        [0.572, 0.505, 0.073], abs=1e-3
    )
    assert park(relocation={"per_year": 175}).belief.holding_dose == pytest.approx(0.31, abs=1e-3)


@pytest.mark.parametrize(("removal", "relocates"), [(0, True), (100_000, False)])
def test_the_cheapest_mix_follows_the_prices(park, removal, relocates):
    result = compare(park(costs={"removal": removal}).with_policies(["rule"]), trials=1)
    assert ("relocates 0 animals" not in result.sweeps["relocation"].verdict) == relocates


def test_better_counts_cost_more_and_err_less(comparison):
    rows = {(row["every"], row["cv"]): row for row in comparison.sweeps["survey"].rows}
    assert rows[2, 0.025]["rms_error"] < rows[2, 0.1]["rms_error"]
    assert rows[2, 0.025]["cost_difference_value"] == pytest.approx(3 * 10_000 / 2, rel=0.2)


def test_a_dose_that_does_the_same_in_two_regimes_is_tuned_once(comparison):
    known, unmarked = (
        comparison.regimes[k].entries["rule"] for k in ("biennial", "biennial-random")
    )
    assert known.law is unmarked.law
    assert unmarked.scores["rms_error"] == pytest.approx(known.scores["rms_error"])


def test_the_table_of_parks_agrees_with_a_simulation(comparison, park):
    rows = {(row["adult_survival"], row["size"]): row for row in comparison.sweeps["parks"].rows}
    held = park().population.replace(structure=[207, 1422, 1162, 950, 776, 581, 221, 181])
    scores = simulate(park(population=held, noise={"class_sd": 0})).scores["steady"]
    assert rows[0.98, 11_000]["holding_dose"] == pytest.approx(0.5719, abs=1e-4)
    assert rows[0.98, 11_000]["darts_per_year"] == pytest.approx(
        scores["darts_per_year"].value, rel=2e-3
    )
    assert rows[0.96, 300]["holding_dose"] < rows[0.99, 300]["holding_dose"]


def test_a_one_year_vaccine_every_second_year_cannot_hold_the_herd(park):
    scenario = park(darting={"vaccine": "pzp", "prior_dose": 0}, policies={"steady": Fixed()})
    result = compare(scenario, trials=2)
    assert result.best == "annual"
    assert "Darting known cows every second year cannot hold the herd" in " ".join(result.verdict())
    assert result.to_dict()["regime_details"]["biennial"]["holding_dose"] is None


def test_rounds_with_no_new_count_buy_no_room_under_the_limit(park):
    scenario = park(
        policies={"rule": LogError(keep=["estimator", "min_dose", "max_dose"])},
        uncertainty={"fertility_cv": 0.2},
        survey={"cv": 0.15},
        tuning={"limits": {"dose_change": 0.05}},
    )
    result = compare(scenario, trials=24, sweeps=False)
    annual, biennial = (result.regimes[k].entries["rule"].law for k in ("annual", "biennial"))
    assert annual.gain == pytest.approx(biennial.gain, rel=0.25)
    assert result.best == "biennial"


def test_the_sweeps_hold_a_mix_to_all_the_aims(park):
    scenario = park(aims={"limits": {"darts_per_year": 600}}).with_policies(["rule"])
    for row in compare(scenario, trials=1).sweeps["relocation"].rows[:5]:
        assert row["meets_aims"] == (row["darts_per_year"] <= 600)


def test_the_cheapest_mix_removes_no_more_than_the_limit(park):
    limited = {"costs": {"removal": 0}, "tuning": {"limits": {"removed_per_year": 100}}}
    scenario = park(policies={"rule": LogError(estimator=True)}, **limited)
    assert "relocates 100 animals" in sweep_relocation(scenario, Executor()).verdict


def test_a_dear_round_favours_fewer_of_them(park):
    scenario = park(policies={"steady": Fixed()}, costs={"round": 1e6}, darting={"every": 1})
    assert compare(scenario, trials=1, sweeps=False).best == "biennial"


@pytest.mark.parametrize(
    ("factor", "spread", "worse"), [(1.03, 0, False), (1.2, 0, True), (1.2, 9, False)]
)
def test_clearly_worse_needs_both_size_and_certainty(factor, spread, worse):
    def scores(values):
        return Scores({"cost_per_year": values}, np.ones(len(values)))

    best = np.full(100, 10.0)
    other = factor * best + spread * np.resize([-1, 1], 100)
    assert clearly_worse(scores(other), scores(best), "cost_per_year") == worse


def test_a_schedule_that_is_cheap_only_by_removing_more_is_not_the_best(park):
    # pZP lasts a year, so rounds in every second one prevent half the births at most.
    scenario = park(
        darting={"vaccine": "pzp", "every": 1},
        survey={"every": 1},
        relocation={"most": 400},
        costs={"removal": 1, "round": 100_000},
        policies={"rule": Fixed(remove_above=1.0, keep=["dose", "remove_above", "remove_to"])},
        tuning={"limits": {}},
    )
    result = compare(scenario, trials=1, sweeps=False)
    annual, biennial = (result.regimes[k].entries["rule"].scores for k in ("annual", "biennial"))
    assert biennial["cost_per_year"].value < annual["cost_per_year"].value
    assert biennial["rms_error"].value < annual["rms_error"].value
    assert biennial["removed_per_year"].value > 1.5 * annual["removed_per_year"].value
    assert result.best == "annual"
    removed = float(f"{biennial['removed_per_year'].value * scenario.simulation.years:.2g}")
    assert f"It removes about {removed:,.0f} animals in all" in result.against("biennial", "annual")
