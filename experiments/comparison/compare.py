"""`compare`: annual against biennial rounds, for known and for unmarked cows."""

from collections.abc import Sequence

from experiments.comparison.means import sweep_means
from experiments.comparison.monitoring.sweep import sweep_monitoring
from experiments.comparison.parks import sweep_parks
from experiments.comparison.regimes import Comparison, regime_in_words, regime_name
from experiments.comparison.relocation import sweep_relocation
from experiments.comparison.removals import sweep_removals
from experiments.comparison.sweeps import weighs_means
from experiments.comparison.variants import Variant, is_hopeless, run_variants, variant_of
from experiments.engine.scenario.scenario import Scenario, check_scenario
from experiments.engine.workers import Executor, executor_for

_TRIALS = 48
# A search near gains that are already tuned needs few trials, and few replicates in each.
_NEAR_TRIALS, _NEAR_REPLICATES = 16, 200
SWEEP_REPLICATES = 400


def compare(
    scenario: Scenario,
    *,
    every: Sequence[int] = (),
    trials: int | None = None,
    sweeps: bool = True,
    tuned: bool = False,
    workers: int | Executor = 1,
) -> Comparison:
    """Tune and score each policy under each regime: annual, biennial and those in `every`.

    With `tuned`, the policies are taken as already tuned for the scenario's own regime.
    """
    check_scenario(scenario)
    trials = trials or min(scenario.tuning.trials, _TRIALS)
    tuning = scenario.replace(tuning={"trials": trials})
    near = {
        "trials": min(trials, _NEAR_TRIALS),
        "replicates": min(scenario.tuning.replicates, _NEAR_REPLICATES),
    }
    if tuned:
        tuning = tuning.replace(tuning={"replicates": near["replicates"]})
    own = scenario.darting.targeting
    regimes = {
        regime_name(years) + ("" if targeting == own else f"-{targeting}"): variant_of(
            tuning, darting={"every": years, "targeting": targeting}
        )
        for targeting in sorted(("tracked", "random"), key=lambda targeting: targeting != own)
        for years in sorted({1, 2, scenario.darting.every, *every})
    }
    with executor_for(workers) as executor:
        variants = _run_regimes(
            regimes, executor, regime_name(scenario.darting.every) if tuned else None
        )
        # If the scenario's own regime cannot hold the herd, the sweeps take one that can.
        able = [
            variant
            for variant in (variants[regime_name(scenario.darting.every)], *variants.values())
            if not is_hopeless(variant.scenario)
        ]
        base = able[0] if able else variants["annual"]
        policy = scenario.recommended or _most_accurate(base)
        swept = {}
        if sweeps:
            start = base.scenario.with_policies([policy]).replace(
                tuning=near,
                simulation={"replicates": min(scenario.simulation.replicates, SWEEP_REPLICATES)},
            )
            if able:
                start = start.replace(policies={policy: base.entries[policy].law})
            own_row = run_variants({"": start}, executor, "Sweeps", tuned=[""])[""]
            swept = {
                **({"means": sweep_means(own_row, executor)} if weighs_means(start) else {}),
                "relocation": sweep_relocation(start, executor),
                "removals": sweep_removals(own_row, executor),
                **sweep_monitoring(start, executor),
                "parks": sweep_parks(base.scenario.belief),
            }
            if base is not variants[regime_name(scenario.darting.every)]:
                instead = (
                    f"With {regime_in_words(base)}, as the scenario's rounds cannot hold the herd: "
                )
                swept = {
                    k: sweep._replace(verdict=instead + sweep.verdict) for k, sweep in swept.items()
                }
    return Comparison(scenario, variants, policy, swept)


def _run_regimes(
    regimes: dict[str, Scenario], executor: Executor, tuned: str | None
) -> dict[str, Variant]:
    """Tune and score each. The policies come tuned for the regime named, if there is one."""
    led = {
        name: next(other for other in regimes if other == name or _alike(regime, regimes[other]))
        for name, regime in regimes.items()
    }
    searched = {name: regime for name, regime in regimes.items() if led[name] == name}
    found = run_variants(searched, executor, "Regimes", tuned=[tuned or ""], near=bool(tuned))
    rest = {
        name: regime.replace(policies={k: e.law for k, e in found[led[name]].entries.items()})
        for name, regime in regimes.items()
        if name not in found
    }
    found |= run_variants(rest, executor, "Regimes", tuned=rest)
    return {name: found[name] for name in regimes}


def _alike(one: Scenario, other: Scenario) -> bool:
    """Whether a dose does the same in both, as no dart is left from the last round to be wasted."""
    dart, doses = one.darting, (one.belief.holding_dose, other.belief.holding_dose)
    if doses[0] is None or doses[1] is None or dart.every != other.darting.every:
        return False
    return len(dart.potency) <= dart.every and abs(doses[0] - doses[1]) < 0.002


def _most_accurate(variant: Variant) -> str:
    def standing(name: str) -> tuple[bool, bool, float]:
        entry = variant.entries[name]
        return entry.law.sees_truth, not entry.within_limits, entry.scores["rms_error"].value

    return min(variant.entries, key=standing)
