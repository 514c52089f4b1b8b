"""The papers that `reproduce` knows."""

from collections.abc import Callable, Mapping

from experiments.reproduce.paper import Effort, Paper

PAPERS: Mapping[str, Callable[[Effort], Paper]] = {}
