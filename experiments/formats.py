"""The versions of the files that users keep, and what each result says of its origin."""

import platform
from importlib import metadata

from plants.errors import InputError

SCENARIO_FORMAT = 1
RESULTS_FORMAT = 1
STUDY_FORMAT = 1

_PACKAGES = ("darting", "numpy", "scipy", "control", "optuna", "daqp", "numba")


def check_format(found: object, newest: int, kind: str) -> None:
    """Refuse a format that this version cannot read."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise InputError(f"format = {found!r} is no {kind} format. Write format = {newest}.")
    if found > newest:
        raise InputError(
            f"this {kind} has format {found}, but this version of darting reads formats up to "
            f"{newest}. It comes from a newer version: upgrade darting to open it."
        )


def versions() -> dict[str, str]:
    """The versions of everything that a number depends on."""
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found
