"""Demography, the holding dose and stability: all that needs no simulation."""

from experiments.analysis.analyze import analyze, analyze_matrix
from experiments.analysis.result import Analysis

__all__ = ["Analysis", "analyze", "analyze_matrix"]
