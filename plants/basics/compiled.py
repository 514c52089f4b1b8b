"""Compiling with Numba. Import this module late: Numba is slow to load."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast, overload

from numba import njit

from plants.basics.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_USUAL = {"cache": True, "nogil": True, "error_model": "numpy"}


@overload
def compiled(function: Function, /, **options: Any) -> Function: ...
@overload
def compiled(**options: Any) -> Callable[[Function], Function]: ...
def compiled(function: Function | None = None, /, **options: Any) -> Any:
    """Numba's `njit`, bare or with its options. Division by zero is as in NumPy.

    The machine code is cached where that is possible. A cache that cannot be written or read,
    as in a read-only install with no home folder, costs only the time to compile again.
    """
    options = _USUAL | options

    def decorate(function: Function) -> Function:
        try:
            kernel = njit(**options)(function)
        except RuntimeError:  # Numba found no folder that it may write to.
            kernel = njit(**options | {"cache": False})(function)
        if hasattr(kernel, "_cache"):
            kernel._cache = _Dispensable(kernel._cache)
        return cast(Function, kernel)

    return decorate(function) if function else decorate


class _Dispensable:
    """A kernel's cache, for which a full disk or a damaged file is only a miss."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *key: Any) -> Any:
        try:
            return self._cache.load_overload(*key)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            self._cache.save_overload(*entry)


@compiled(inline="always")
def at(values: Array, replicate: int) -> float:
    """One replicate's value, where a single one may stand for all."""
    return float(values[replicate] if len(values) > 1 else values[0])
