"""Plant `matrix`: the user's own projection matrix."""

import re
from typing import Annotated

import numpy as np
from pydantic import Field

from plants.arrays import Array
from plants.ceilings import MAX_CLASSES
from plants.demography import spectral_radius
from plants.life_cycle import LifeCycle
from plants.matrix_plant import MatrixPlant
from plants.settings import SettingError

Entries = Annotated[
    tuple[tuple[Annotated[float, Field(ge=0, le=1e9)], ...], ...],
    Field(min_length=1, max_length=MAX_CLASSES),
]

_MALE = re.compile(r"\b(males?|bulls?)\b", re.IGNORECASE)
_FEMALE = re.compile(r"\b(females?|cows?)\b", re.IGNORECASE)
_AGE_RANGE = re.compile(r"(\d+)\s*(?:-|\u2013|to)\s*\d+")


class Matrix(MatrixPlant):
    """A projection matrix, of females unless its labels name both sexes."""

    matrix: Entries
    """Rows are the class entered, and columns the class left."""
    fertility: Entries | None = None
    """The part of `matrix` that is births. It defaults to the first row."""
    labels: tuple[str, ...] = ()
    step_years: Annotated[int, Field(ge=1, le=20)] | None = None
    """Years in one step of the matrix, if not one. Each class is then split into yearly ones."""

    def describe(self) -> LifeCycle:
        whole, fertility = np.array(self.matrix), self._births()
        survival = np.maximum(whole - fertility, 0)
        labels = self.labels or tuple(f"class {place + 1}" for place in range(len(whole)))
        by_age = not (survival - np.diag(survival.diagonal(-1), -1))[:, :-1].any()
        cycle = LifeCycle(
            survival=survival,
            fertility=fertility,
            cows=fertility.any(axis=0) * self._female_share(),
            labels=labels,
            ages=np.arange(float(len(whole))) if by_age and len(whole) > 1 else None,
        )
        return _yearly(cycle, self.step_years) if self.step_years not in (None, 1) else cycle

    def _births(self) -> Array:
        if self.fertility is not None:
            return np.array(self.fertility)
        births = np.zeros((len(self.matrix), len(self.matrix)))
        births[0] = self.matrix[0]
        if self._two_sexes():
            # Each sex has its own first row.
            for sex in (_MALE, _FEMALE):
                row = next(place for place, label in enumerate(self.labels) if sex.search(label))
                births[row] = self.matrix[row]
        return births

    def _two_sexes(self) -> bool:
        return all(any(map(sex.search, self.labels)) for sex in (_MALE, _FEMALE))

    def _female_share(self) -> Array | float:
        if not self._two_sexes():
            return 0.5
        return np.array([float(not _MALE.search(label)) for label in self.labels])

    def _check_rates(self) -> None:
        classes = len(self.matrix)
        for key, rows in (("matrix", self.matrix), ("fertility", self.fertility or self.matrix)):
            for place, row in enumerate(rows):
                if len(row) != classes or len(rows) != classes:
                    raise SettingError(
                        key,
                        f"has {len(rows)} rows, and {len(row)} numbers in row {place + 1}. "
                        f"It must be square, {classes} by {classes}.",
                    )
        if self.labels and len(self.labels) != classes:
            raise SettingError("labels", f"has {len(self.labels)} names. Give {classes}.")
        if classes * (self.step_years or 1) > MAX_CLASSES:
            raise SettingError("step_years", f"gives more than {MAX_CLASSES} yearly classes.")
        survival = np.array(self.matrix) - self._births()
        if survival.min() < -1e-9:
            row, column = np.argwhere(survival < -1e-9)[0] + 1
            raise SettingError(
                "fertility",
                f"is larger than the matrix in row {row}, column {column}. "
                "It must be the part of the matrix that is births.",
            )
        step = self._step_in_labels(survival)
        if self.step_years is None and step > 1:
            sexes = "has two sexes and " if self._two_sexes() else ""
            raise SettingError(
                "matrix",
                f"{sexes}moves in steps of {step} years, to judge by its labels "
                f"('{self.labels[0]}', '{self.labels[1]}'), so it is no annual matrix. "
                f"Set step_years = {step} (--step-years {step} with a CSV file).",
            )

    def _step_in_labels(self, survival: Array) -> int:
        """Classes that span several years, and that nobody stays in, show a longer step."""
        starts = [int(found[1]) for label in self.labels[:3] if (found := _AGE_RANGE.search(label))]
        if len(starts) < 2 or survival.diagonal()[: len(starts) - 1].any():
            return 1
        widths = set(np.diff(starts).tolist())
        return int(widths.pop()) if len(widths) == 1 else 1


def _yearly(cycle: LifeCycle, step: int) -> LifeCycle:
    """Split each class into `step` yearly ones, with births set to keep the growth rate."""
    yearly_survival = np.minimum(cycle.class_survival, 1) ** (1 / step)
    onward = cycle.survival / np.where(cycle.class_survival > 0, yearly_survival ** (step - 1), 1)
    first, last = np.eye(step)[0], np.eye(step)[-1]
    split = LifeCycle(
        survival=np.kron(np.diag(yearly_survival), np.eye(step, k=-1))
        + np.kron(onward, np.outer(first, last)),
        fertility=np.kron(cycle.fertility, np.outer(first, np.ones(step))),
        cows=np.repeat(cycle.cows, step),
        labels=tuple(f"{label}, year {year + 1}" for label in cycle.labels for year in range(step)),
        ages=None if cycle.ages is None else np.arange(float(len(cycle.cows) * step)),
    )
    births = split.births_for(spectral_radius(cycle.matrix()) ** (1 / step))
    return split.scaled(fertility=births if np.isfinite(births) else 1 / step)
