import os
import subprocess
import sys
from functools import partial

import pytest

from experiments import Executor
from experiments.engine import warming


class Keen:
    """An executor that does its chores at once, and so lets their errors show."""

    def begin(self, *chores):
        for chore in chores:
            chore()


@pytest.mark.filterwarnings("error")
def test_the_chores_run_without_an_error_or_a_warning(monkeypatch):
    from policy.optimisation import qp

    solved, solve = [], qp.constrain
    monkeypatch.setattr(qp, "constrain", lambda *program: solved.append(1) or solve(*program))
    warming.warm_up(Keen())
    assert solved


def test_chores_run_once_in_local_workers_and_never_in_this_process(tmp_path):
    def chore(name):
        (tmp_path / name).write_text(str(os.getpid()))

    Executor(workers=1).begin(partial(chore, "alone"))
    with Executor(workers=2) as executor:
        executor.begin(partial(chore, "first"))
        executor.begin(partial(chore, "again"))
    assert [path.name for path in tmp_path.iterdir()] == ["first"]
    assert (tmp_path / "first").read_text() != str(os.getpid())


def test_no_kernel_is_compiled_for_two_kinds_of_array():
    """Each further kind, such as a read-only one, would add seconds to a user's first run."""
    script = """
import gc, warnings
from numba.core.dispatcher import Dispatcher
from darting import Scenario, Mpc, PerfectInformation, stress
warnings.simplefilter("ignore")
for name in ("large-park", "small-reserve", "horse-range"):
    laws = {"a": Mpc(max_change=0.1), "b": PerfectInformation()}
    park = Scenario.example(name).replace(simulation={"replicates": 2, "years": 6})
    stress(park.replace(policies=laws), cases=["disaster", "late-counts"])
kernels = [one for one in gc.get_objects() if isinstance(one, Dispatcher) and one.signatures]
assert len(kernels) > 20
print(*[k.__name__ for k in kernels if len(k.signatures) > 1 and k.__name__[0] != "_"], end="")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
