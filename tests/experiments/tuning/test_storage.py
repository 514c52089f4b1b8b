import json
import signal
import subprocess
import sys
import time

import optuna
import pytest

from experiments import Scenario, tune
from experiments.tuning.storage import open_storage
from plants import InputError
from policy import LogError


def trials(place, policy="rule"):
    study = optuna.load_study(study_name=policy, storage=open_storage(place))
    return [(trial.params, trial.values) for trial in study.trials]


@pytest.mark.parametrize("place", ["{}/study.log", "{}/study.db"])
def test_a_study_goes_on_as_if_it_had_never_stopped(park, tmp_path, place):
    place = place.format(tmp_path)
    tune(park(), policies=["rule"], trials=14, storage=place)
    early = trials(place)
    resumed = tune(park(), policies=["rule"], trials=22, storage=place)
    assert len(trials(place)) == 22
    assert trials(place)[:14] == early
    assert resumed.to_dict() == tune(park(), policies=["rule"], trials=22).to_dict()


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_no_trial_is_lost_or_repeated_after_a_stop(park, tmp_path, stop):
    path = park(tuning={"trials": 60}).with_policies(["rule"]).save(tmp_path / "park.toml")
    journal = tmp_path / "study.log"
    command = [sys.executable, "-m", "experiments", "tune", path, "--storage", journal]
    with subprocess.Popen(
        [*command, "--trials", "5000", "--workers", "1"],
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs deaf to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not journal.exists() or journal.read_bytes().count(b"\n") < 8:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.01)
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.communicate()[1]
    finished = trials(journal)
    total = len(finished) + 6
    tune(Scenario.load(path), trials=total, storage=journal)
    tune(Scenario.load(path), trials=total, storage=tmp_path / "unbroken.log")
    assert trials(journal)[: len(finished)] == finished != []
    assert trials(journal) == trials(tmp_path / "unbroken.log")


def test_an_entry_cut_short_costs_only_itself(park, tmp_path):
    journal = tmp_path / "study.log"
    tune(park(), policies=["rule"], storage=journal)
    whole = trials(journal)
    journal.write_bytes(journal.read_bytes()[:-40])
    tune(park(), policies=["rule"], storage=journal)
    assert trials(journal) == whole


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"survey": {"cv": 0.1}}, "survey"),
        ({"simulation": {"seed": 5}}, "simulation"),
        ({"policies": {"rule": LogError(max_change=0.1)}}, "policy"),
        ({"tuning": {"objective": ["rms_error", "dose_change"]}}, "tuning"),
    ],
)
def test_a_changed_scenario_is_refused(park, tmp_path, change, named):
    journal = tmp_path / "study.log"
    tune(park(), policies=["rule"], trials=2, storage=journal)
    before = trials(journal)
    with pytest.raises(InputError, match=f"begun on another scenario: {named} changed"):
        tune(park(**change), policies=["rule"], storage=journal)
    assert trials(journal) == before


def test_another_file_is_left_alone(park, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("keep me")
    with pytest.raises(InputError, match="is no study journal"):
        tune(park(), storage=notes)
    assert notes.read_text() == "keep me"
    with pytest.raises(InputError, match="nosuchdb storage cannot be opened"):
        tune(park(), storage="nosuchdb:///study")


@pytest.mark.parametrize("place", ["{}/study.log", "sqlite:///{}/study.db"])
def test_the_dashboard_opens_it(park, tmp_path, place):
    from optuna_dashboard import wsgi
    from optuna_dashboard._storage_url import get_storage

    tune(park(tuning={"limits": {"dose_change": 0.2}}), storage=place.format(tmp_path))
    app = wsgi(get_storage(place.format(tmp_path)))

    def get(path):
        request = {"REQUEST_METHOD": "GET", "PATH_INFO": path, "wsgi.errors": sys.stderr}
        return json.loads(b"".join(app(request, lambda *_: None)))

    studies = {s["study_name"]: s["study_id"] for s in get("/api/studies")["study_summaries"]}
    assert set(studies) == {"steady", "rule"}
    assert len(get(f"/api/studies/{studies['rule']}")["trials"]) == 8
