import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from experiments import Executor, Scenario, simulate
from plants import InputError
from policy import LogError, Mpc
from tests.experiments.engine.clusters import dask_cluster

OWN_LAW = """
from policy import Law

class Halves(Law):
    share: float = 0.5

    def decide(self, memory, situation):
        return self.share * situation.size / situation.belief.target, None
"""


@pytest.fixture(scope="module")
def scenario(park):
    laws = {"rule": LogError(), "mpc": Mpc(max_dose=0.62)}
    return park(policies=laws, simulation={"years": 12, "replicates": 6500})


def numbers(simulation, policy):
    return np.array(list(simulation.scores[policy].values.values()))


@pytest.fixture(scope="module")
def alone(scenario):
    return simulate(scenario, workers=1)


@pytest.fixture(scope="module")
def local():
    with Executor(workers=2) as executor:
        yield executor


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with (
        dask_cluster(tmp_path_factory.mktemp("dask"), workers=2) as dask,
        Executor(scheduler=dask.address) as executor,
    ):
        yield executor


@pytest.fixture(params=["local", "cluster"])
def executor(request):
    return request.getfixturevalue(request.param)


def test_results_are_the_same_to_the_last_bit_wherever_they_run(scenario, alone, executor):
    spread = simulate(scenario, workers=executor)
    for policy in scenario.policies:
        assert np.array_equal(numbers(spread, policy), numbers(alone, policy))
        assert np.array_equal(spread.traces[policy].size, alone.traces[policy].size)


def test_answers_come_in_order_from_other_processes(executor):
    def slow_at_first(task):
        time.sleep(0.2 * (task == 0))
        return task, os.getpid()

    tasks, processes = zip(*executor.map(slow_at_first, range(40)), strict=True)
    assert tasks == tuple(range(40))
    assert os.getpid() not in processes


def test_an_error_in_a_worker_reaches_the_caller_in_its_own_words(executor):
    def refuse(size):
        return LogError(gain=size)

    with pytest.raises(InputError, match="gain = -1 is not allowed"):
        list(executor.map(refuse, [1, -1]))


@pytest.mark.parametrize("place", ["here", "local", "cluster"])
def test_blas_has_one_thread_in_a_task(request, place):
    def threads(_):
        return {pool["num_threads"] for pool in threadpool_info()}

    executor = Executor() if place == "here" else request.getfixturevalue(place)
    with threadpool_limits(2):
        assert list(executor.map(threads, range(3))) == [{1}] * 3
        assert threads(None) != {1}


@pytest.fixture
def names_own_law(tmp_path, monkeypatch):
    (tmp_path / "halving_law.py").write_text(OWN_LAW)
    (tmp_path / "park.toml").write_text(
        'population = { model = "stage", size = 500 }\nnoise.class_sd = 0.01\n'
        'policy.own = { law = "halving_law:Halves", share = 0.4 }\nsimulation.years = 8\n'
    )
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield lambda: Scenario.load(tmp_path / "park.toml", allow_code=True)
    del sys.modules["halving_law"]


def test_a_named_law_reaches_workers_that_started_before_it_was_loaded(local, names_own_law):
    assert list(local.map(abs, [-1, -2])) == [1, 2]
    scenario = names_own_law()
    spread = simulate(scenario, workers=local)
    assert spread.traces["own"].doses[0] == pytest.approx(0.4)
    assert np.array_equal(numbers(spread, "own"), numbers(simulate(scenario), "own"))


def test_a_cluster_that_lacks_a_named_law_says_so(cluster, names_own_law):
    with pytest.raises(InputError, match=r"A worker cannot import 'halving_law'\. Install it"):
        simulate(names_own_law(), workers=cluster)


def test_a_law_in_a_script_with_no_main_guard_runs_on_two_workers(tmp_path):
    script = """
from experiments import Scenario, simulate

park = Scenario.example().replace(policies={"own": Halves(share=0.4)}, simulation={"years": 8})
for workers in (1, 2):
    print(simulate(park, workers=workers).scores["own"]["mean_dose"].value)
"""
    (tmp_path / "script.py").write_text(OWN_LAW + script)
    one, two = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path).split()
    assert one == two
    assert float(one) == pytest.approx(0.4, abs=0.05)


def test_a_worker_that_is_killed_midway_changes_nothing(scenario, alone, executor, tmp_path):
    grave, parent = tmp_path / "killed", os.getpid()

    class Fatal(LogError):
        def decide(self, memory, situation):
            # Only the last chunk has 500 replicates.
            if situation.year == 6 and len(situation.size) == 500 and not grave.exists():
                grave.touch()
                assert os.getpid() != parent
                os.kill(os.getpid(), 9)
            return LogError.decide(self, memory, situation)

    spread = simulate(scenario.replace(policies={"rule": Fatal()}), workers=executor)
    assert grave.exists()
    assert np.array_equal(numbers(spread, "rule"), numbers(alone, "rule"))


def test_workers_that_keep_dying_end_in_a_message():
    with Executor(workers=2) as executor, pytest.raises(InputError, match="keep dying"):
        list(executor.map(os._exit, [1]))


def test_work_that_cannot_be_sent_is_refused(local):
    with pytest.raises(InputError, match="cannot be sent to another process"):
        list(local.map(repr, [threading.Lock()]))


def test_a_number_of_workers_out_of_range_is_refused():
    with pytest.raises(InputError, match="workers = 0 is not allowed: use 1 to 256"):
        Executor(workers=0)


def test_ctrl_c_is_itself_when_it_lands_as_a_kernel_returns(park):
    scenario = park(policies={"mpc": Mpc()}, simulation={"years": 3, "replicates": 2})
    simulate(scenario)

    def interrupt(frame, event, _):
        # Numba calls this Python function to make each array that a kernel returns.
        if event == "call" and frame.f_code.co_name == "_numba_unpickle":
            raise KeyboardInterrupt

    sys.setprofile(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            simulate(scenario)
    finally:
        sys.setprofile(None)
