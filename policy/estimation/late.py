"""The estimator's compiled modules, each loaded on first use."""

from typing import TYPE_CHECKING

from plants.basics.late import Late

__all__ = ["herd_kernels", "kernels", "projection", "surprises"]

if TYPE_CHECKING:
    from plants.demography import projection
    from policy.estimation import herd_kernels, kernels, surprises
else:
    projection = Late("plants.demography.projection")
    herd_kernels = Late("policy.estimation.herd_kernels")
    kernels = Late("policy.estimation.kernels")
    surprises = Late("policy.estimation.surprises")
