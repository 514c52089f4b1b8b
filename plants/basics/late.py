"""Modules that are loaded on first use. Compiled ones are, since Numba is slow to import."""

from importlib import import_module
from typing import Any


class Late:
    """Stands for the module of this name."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = vars(self)[name] = getattr(import_module(self._module), name)
        return value
