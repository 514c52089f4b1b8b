"""`darting run` against the first release, on the scenario files that the release writes.

Set SEEDS in the environment to compare the recommended rule's error over more seeds than one.
"""

import io
import json
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.commands import darting

RELEASE = "feaef40"
ROOT = Path(__file__).parents[2]
AGES = ROOT.parent / "shared/data/ages/icm2000.csv"


def measure() -> dict:
    with tempfile.TemporaryDirectory() as name:
        folder, release = Path(name), Path(name, "release")
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        makers = {
            name: ["init", "--example", name, f"{name}.toml"]
            for name in ("large-park", "small-reserve")
        }
        if AGES.exists():
            makers["age-table"] = [
                "fit",
                "--ages",
                str(AGES),
                "--size",
                "11000",
                "--out",
                "age-table.toml",
            ]
        for arguments in makers.values():
            darting(*arguments, folder=folder, source=release)

        def run(*arguments, source=None):
            flags = ["--out", "out", "--force", "--workers", "2"]
            seconds, peak = darting("run", *arguments, *flags, folder=folder, source=source)
            results = json.loads((folder / "out/results.json").read_text(encoding="utf-8"))
            error = results["policies"][results["recommended"]]["rms_error"]["value"]
            return seconds, peak, error

        for source in (release, None):  # Both compile their kernels first.
            run("small-reserve.toml", "--trials", "2", "--replicates", "10", source=source)
        lines, seeds = [], range(int(os.environ.get("SEEDS", "1")))
        for park in makers:
            pairs = [
                [run(f"{park}.toml", "--seed", str(seed), source=s) for s in (None, release)]
                for seed in seeds
            ]
            ours, theirs = np.mean(pairs, axis=0)
            ours[1] = max(own[1] for own, _ in pairs)
            lines.append(_line(park, ours, theirs))
            if park == "large-park":
                lines.append(_line("today's built-in park, against that", run(), theirs))
    return {"work": f"darting run on two workers, against {RELEASE}", "note": "\n  ".join(lines)}


def _line(name, ours, theirs):
    return (
        f"{name}: {ours[0]:.1f} s against {theirs[0]:.1f} s, {theirs[0] / ours[0]:.2f} times as "
        f"fast; at most {ours[1] / 1e6:,.0f} MB; error {ours[2]:.2%} against {theirs[2]:.2%}"
    )
