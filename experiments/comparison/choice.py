"""When one run counts as clearly worse than another."""

from experiments.simulation.metrics import Scores

_TOLERANCE = 0.05
# A quarter of one per cent of the herd is less than any survey can see.
_LEAST_ERROR = 0.0025


def clearly_worse(scores: Scores, best: Scores, metric: str) -> bool:
    """Whether the paired difference is, with 95% confidence, large enough to matter.

    Enough replicates make any difference significant, so it must exceed 5% of the better figure.
    """
    matters = max(_TOLERANCE * best[metric].value, _LEAST_ERROR if metric == "rms_error" else 0)
    return scores.minus(best, metric).low > matters
