"""One MPC decision, against do-mpc on the nonlinear form of the same problem.

Our time is that of a whole tuning trial over its decisions, so it includes the filter, the plant
and the scoring. The peer is handed our estimate for nothing, and starts from its last plan.
"""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from experiments.engine.jobs import TUNING, Job, run_chunk
from experiments.engine.loop import closed_loop
from plants.world.draws import Draws
from policy import Mpc
from policy.controller import Controller
from policy.optimisation.planner import TAIL_YEARS
from tests.benchmarks.common import park, require, timed, timed_chunk

YEARS, REPLICATES, PEER_REPLICATES = 60, 400, 16
# The bounds bind in many decisions, so that the solver has work to do.
LAW = Mpc(horizon=20, change_weight=0.05, dose_weight=0.01, min_dose=0.45, max_dose=0.7)


def job() -> Job:
    return Job.of(
        park(years=YEARS, replicates=REPLICATES, fertility_cv=0.15), LAW, stream=TUNING, ages=False
    )


def peer_controller(belief):
    """Steps of two years. States: the classes, the last dose, and the estimated rates."""
    import casadi
    import do_mpc

    model = do_mpc.model.Model("discrete")
    animals = model.set_variable("_x", "animals", (8, 1))
    last, fertility, mortality, steady, scale = (
        model.set_variable("_x", name)
        for name in ("last", "fertility", "mortality", "steady", "scale")
    )
    dose = model.set_variable("_u", "dose")
    survival, births = (casadi.sparsify(casadi.DM(m)) for m in _matrices(belief))

    harder = casadi.exp((mortality - 1) * casadi.DM(np.log(belief.life_cycle.class_survival)))

    def years_at(doses):
        herd, cost = animals, 0
        for given in doses:
            herd = survival @ (harder * herd) + fertility * (1 - given) * (births @ herd)
            cost += (casadi.sum1(herd) - 1) ** 2
        return herd, cost

    after, errors = years_at([last, last])
    tail = years_at([last, last] + [steady] * TAIL_YEARS)[1]
    effort = LAW.change_weight * (dose - last) ** 2 + LAW.dose_weight * (dose - steady) ** 2
    model.set_expression("stage", errors + scale**2 * effort)
    model.set_expression("tail", tail)
    following = {"animals": after, "last": dose, "fertility": fertility, "mortality": mortality}
    for name, value in (following | {"steady": steady, "scale": scale}).items():
        model.set_rhs(name, value)
    model.setup()

    peer = do_mpc.controller.MPC(model)
    peer.settings.n_horizon, peer.settings.t_step = LAW.horizon // 2, 2
    peer.settings.supress_ipopt_output()
    peer.settings.store_lagr_multiplier = False
    peer.set_objective(lterm=model.aux["stage"], mterm=model.aux["tail"])
    peer.set_rterm(dose=0)
    peer.bounds["lower", "_u", "dose"] = LAW.min_dose
    peer.bounds["upper", "_u", "dose"] = LAW.max_dose
    peer.setup()
    return peer


def _matrices(belief):
    return belief.life_cycle.survival, belief.life_cycle.fertility


def our_decisions(work: Job):
    """The peer's state in each of our decisions, (replicates, rounds, states), and our doses."""
    belief, controller = work.belief, Controller(LAW, work.belief)
    births = _matrices(belief)[1].sum(axis=0)
    draws = Draws(seed=work.seed, stream=work.stream, replicates=PEER_REPLICATES)
    records, states, doses = controller.start(PEER_REPLICATES), [], []
    for step in closed_loop(work.park, controller, work.park.start(draws), records, range(YEARS)):
        if step.dose is not None:
            estimate = controller.observe(records, step.count, step.year).estimate
            animals, fertility = estimate.animals / belief.target, estimate.fertility
            mortality = estimate.factor("mortality")
            needed = [belief.life_cycle.scaled(mortality=m).births_for() for m in mortality]
            steady = np.clip(1 - np.array(needed) / fertility, LAW.min_dose, LAW.max_dose)
            potential = births @ belief.held_matrix @ belief.held_matrix @ animals
            scale = fertility * potential / (births @ belief.held_structure)
            states.append([*animals, records.dose, fertility, mortality, steady, scale])
            doses.append(step.dose)
        records = step.records
    return np.transpose(states, (2, 0, 1)), np.transpose(doses)


def law_alone(work: Job) -> float:
    """Seconds for the law's own part of one herd's decision: all that the peer is timed for."""
    seen = []

    class Watched(Mpc):
        def decide(self, memory, situation):
            seen.append((memory, situation))
            return super().decide(memory, situation)

    run_chunk(replace(work, law=Watched(**LAW.given()), replicates=1))
    return timed(lambda: [LAW.decide(*given) for given in seen], repeats=10)[0] / len(seen)


def peer_doses(peer, states):
    doses = []
    for state in states:
        doses.append(peer.make_step(state[:, None]).item())
        require(peer.solver_stats["success"], "do-mpc failed to solve")
    return doses


def measure() -> dict:
    warnings.filterwarnings("ignore", module="casadi|do_mpc")
    work, rounds = job(), YEARS // 2
    peer = peer_controller(work.belief)
    states, ours = our_decisions(work)
    peer.x0, peer.u0 = states[0, 0], np.array([work.belief.holding_dose])
    peer.set_initial_guess()
    peer_doses(peer, states[0, :1])
    our_times, peer_times, theirs, one_herd = [], [], [], []
    for run in states:
        our_times.append(timed_chunk(work, repeats=2)[0] / (REPLICATES * rounds))
        seconds, doses = timed(partial(peer_doses, peer, run))
        peer_times.append(seconds / rounds)
        theirs.append(doses)
        whole = timed_chunk(replace(work, replicates=1), repeats=3)[0] / rounds
        one_herd.append((whole, law_alone(work)))
    alone, law = np.mean(one_herd, axis=0)
    gap = np.abs(ours - np.array(theirs))
    at_bound = np.isclose(ours, LAW.min_dose) | np.isclose(ours, LAW.max_dose)
    return {
        "work": f"one MPC decision, 20 years ahead, filter included, in a batch of {REPLICATES}",
        "peer": "do-mpc with IPOPT",
        "ours_seconds": np.mean(our_times),
        "peer_seconds": np.mean(peer_times),
        "agreement": require(
            gap.mean() < 0.002 and gap.max() < 0.02,
            f"{gap.size} doses, {at_bound.mean():.0%} at a bound, differ by {gap.mean():.4f} on "
            f"average and {gap.max():.4f} at most",
        ),
        "note": f"a decision for one herd alone takes {alone * 1e6:,.0f} us, "
        f"{np.mean(peer_times) / alone:,.0f} times less than the peer's; "
        f"without the plant and the filter, {law * 1e6:,.0f} us and "
        f"{np.mean(peer_times) / law:,.0f} times",
    }
