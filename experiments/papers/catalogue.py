"""The papers that `reproduce` knows."""

from collections.abc import Callable, Mapping

from experiments.papers import adaptive_darting, births_balance, etosha, linear_model, tusks
from experiments.papers.paper import Effort, Paper

PAPERS: Mapping[str, Callable[[Effort], Paper]] = {
    "linear-model": linear_model.reproduce,
    "adaptive-darting": adaptive_darting.reproduce,
    "births-balance": births_balance.reproduce,
    "tusks": tusks.reproduce,
    "etosha": etosha.reproduce,
}
