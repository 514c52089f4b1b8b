"""Studies on disk or in a database, where a later run or optuna-dashboard can open them."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import optuna
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from experiments.engine.formats import STUDY_FORMAT, check_format, versions
from experiments.engine.scenario.scenario import Scenario
from experiments.tuning.identity import changed_sections, identity
from experiments.tuning.places import FAILURES, cause_of, place_of, unopened
from plants.basics.errors import InputError

# SQLite waits five seconds for a lock at each of these.
_RETRIES = 3


class StoredStudy:
    """One policy's study, which this run alone may add to."""

    def __init__(self, study: optuna.Study, place: str) -> None:
        self._study, self._place = study, place
        self.trials = study.trials

    def add(self, trial: FrozenTrial) -> None:
        """Store a finished trial, or else stop the run with those before it safe."""
        name = self._study.study_name
        try:
            # Not every writer heeds a claim, and not every database can hold one.
            if self._count() != len(self.trials):
                raise InputError(
                    f"Another program has changed the stored study '{name}', so this run stops. "
                    "Let the other finish, and run this again."
                )
            self._study.add_trial(trial)
        except InputError:
            raise
        except (*FAILURES, ValueError) as error:
            raise InputError(
                f"{self._place} cannot be written any more: {cause_of(error)}. It was given "
                f"{len(self.trials)} trial(s) of '{name}'. Put that right, and the same command "
                "goes on from those."
            ) from None
        self.trials.append(trial)

    def _count(self) -> int:
        for _ in range(_RETRIES):
            with suppress(optuna.exceptions.StorageInternalError):
                return len(self._study.get_trials(deepcopy=False))
        return len(self._study.get_trials(deepcopy=False))


def open_storage(place: str | Path) -> BaseStorage:
    """The storage at a database URL, in an SQLite file or in a journal file, for reading."""
    return place_of(place).open()


@contextmanager
def stored_studies(
    storage: str | Path, scenario: Scenario, policies: Iterable[str]
) -> Iterator[dict[str, StoredStudy]]:
    """Each policy's study, claimed for the length of the block."""
    names = list(policies)
    with closing(place_of(storage)) as place, ExitStack() as claims:
        try:
            for name in names:
                claims.enter_context(place.claim(name))
            opened = place.open()
            studies = {
                name: StoredStudy(_open_study(opened, scenario, name), place.name) for name in names
            }
        except FAILURES as error:
            raise unopened(place.name, error) from None
        yield studies


def _open_study(storage: BaseStorage, scenario: Scenario, policy: str) -> optuna.Study:
    """The policy's study, new or as it was left. One of another scenario is refused."""
    objectives = scenario.tuning.objectives
    study = optuna.create_study(
        storage=storage,
        study_name=policy,
        directions=["minimize"] * len(objectives),
        load_if_exists=True,
    )
    stored = study.user_attrs.get("darting")
    if stored is None and not study.trials:
        about = {"format": STUDY_FORMAT, "scenario": identity(scenario, policy)}
        study.set_user_attr(
            "darting", about | {"versions": versions(), "seed": scenario.simulation.seed}
        )
        return study
    if stored is None:
        raise InputError(f"The stored study '{policy}' is not darting's. Use another --storage.")
    check_format(stored["format"], STUDY_FORMAT, "study")
    if changed := changed_sections(stored["scenario"], scenario, policy):
        raise InputError(
            f"The stored study '{policy}' was begun on another scenario: {', '.join(changed)} "
            "changed, so its trials no longer compare. Undo the change, or use another --storage."
        )
    if any(trial.state != TrialState.COMPLETE for trial in study.trials):
        raise InputError(
            f"Another program added trials to the stored study '{policy}'. Use another --storage."
        )
    return study
