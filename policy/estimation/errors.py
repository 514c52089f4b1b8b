"""The errors that the estimator keeps track of, and linear combinations of them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from plants.basics.arrays import Array, Index
from policy.estimation.late import kernels


class Form(NamedTuple):
    """A sum of errors, each times a value by replicate. An error may appear more than once."""

    columns: Index
    values: Array

    def plus(self, other: "Form") -> "Form":
        """The sum of two forms."""
        columns = np.concatenate((self.columns, other.columns))
        return Form(columns, np.concatenate((self.values, other.values)))

    def times(self, factor: Array | float) -> "Form":
        """The form with every value multiplied."""
        return Form(self.columns, self.values * factor)

    def of(self, errors: Array) -> Array:
        """Its value for these errors, which are (states, replicates)."""
        value: Array = np.einsum("ij,ij->j", self.values, errors[self.columns])
        return value


class Layout:
    """Where each error stands in the covariance.

    The first are the groups of classes, in animals over the herd's size. Then come `scale`, the
    logarithm of a factor on the whole herd, and the other named errors that the park calls for.
    Keeping `scale` apart lets no share, such as that of calves, seem to tell the herd's size.
    """

    def __init__(self, groups: int, names: Sequence[str]) -> None:
        self.groups, self._groups = groups, np.arange(groups)
        self.index = {name: groups + place for place, name in enumerate(("scale", *names))}
        self.states = groups + len(self.index)
        self._columns: dict[tuple[str, ...], Index] = {}
        self.pairs = np.tril_indices(self.states)
        self.places = np.empty((self.states, self.states), dtype=np.intp)
        self.places[self.pairs] = self.places.T[self.pairs] = np.arange(len(self.pairs[0]))
        self.rates = self.form(1, "fertility", "mortality", "efficacy").columns

    def __contains__(self, name: str) -> bool:
        return name in self.index

    def __getitem__(self, name: str) -> int:
        return self.index[name]

    def form(self, replicates: int, *names: str) -> Form:
        """The sum of those of the named errors that are kept. "size" is that of the log size."""
        if (columns := self._columns.get(names)) is None:
            rows = [self.index[name] for name in names if name in self.index]
            rows += range(self.groups + 1) if "size" in names else ()
            columns = self._columns[names] = np.array(rows, dtype=np.intp)
        return Form(columns, ones(len(columns), replicates))

    def by_group(self, values: Array) -> Form:
        """The sum of the groups' errors, each times its row of values."""
        return Form(self._groups, values)

    def with_each(self, covariance: Array, form: Form) -> Array:
        """The covariance of every error with a form: (states, replicates)."""
        return kernels.times(covariance, self.places, *form)[0]

    def variance(self, covariance: Array, form: Form) -> Array:
        """The variance of a form."""
        return kernels.times(covariance, self.places, *form)[1]

    def adding(self, covariance: Array, name: str, form: Form) -> Array:
        """The covariance after a form is added to one error."""
        row, (with_form, variance) = self[name], kernels.times(covariance, self.places, *form)
        with_form[row] += with_form[row] + variance
        after = covariance.copy()
        after[self.places[row]] += with_form
        return after

    def plus_outer(self, covariance: Array, vector: Array, weight: Array) -> Array:
        """The covariance with weight v v' added, for each replicate."""
        return kernels.plus_outer(covariance, self.places, vector, weight)


@lru_cache(maxsize=64)
def ones(*shape: int) -> Array:
    """An array of ones that is shared, and so must not be altered."""
    return np.ones(shape)
