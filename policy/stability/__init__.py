"""Closed-loop poles and stability margins of the linear laws."""

from policy.stability.assessment import Stability, stability
from policy.stability.margins import Loop

__all__ = ["Loop", "Stability", "stability"]
