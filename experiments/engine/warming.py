"""Getting local workers ready for a whole study, while their parent is busy with its own start.

After an install the machine code has yet to be made. Two workers then make half of it each, and
find the other half in the cache, where otherwise both would make it all.
"""

from typing import TYPE_CHECKING, Any

from experiments.engine.workers import Executor

if TYPE_CHECKING:
    from plants.plant import Plant
    from policy.law import Law


def warm_up(executor: Executor) -> None:
    """Set the workers off, without waiting for them."""
    executor.begin(_matrix_and_filter, _planner_and_single_animals)


def _matrix_and_filter() -> None:
    from plants.models.stage import Stage
    from plants.world.disturbances import Noise
    from policy.laws.pid import Pid

    _run(Stage(size=1000, target=1000), Pid(estimator=True), noise=Noise(class_sd=0.01))


def _planner_and_single_animals() -> None:
    from plants.models.individual import Individual
    from plants.models.stage import Stage
    from policy.belief import Belief
    from policy.controller import Controller
    from policy.laws.mpc import Mpc
    from policy.laws.open_loop import Fixed

    # With no count yet, a plan needs none of the filter's code. The low cap calls for the solver.
    controller = Controller(Mpc(max_dose=0.1), Belief(plant=Stage(size=1000, target=1000)))
    controller.decide(controller.start(1), 0)
    _run(Individual(size=1000, target=1000), Fixed(dose=0.5))


def _run(plant: "Plant", law: "Law", **world: Any) -> None:
    from experiments.engine.loop import closed_loop
    from plants.dart import Dart
    from plants.world.draws import Draws
    from plants.world.park import Park
    from policy.belief import Belief
    from policy.controller import Controller

    park, controller = (
        Park(plant=plant, darting=Dart(), **world),
        Controller(law, Belief(plant=plant)),
    )
    state = park.start(Draws(seed=0, replicates=1))
    next(closed_loop(park, controller, state, controller.start(1), [0]))
