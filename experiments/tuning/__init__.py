"""Tuning laws with Optuna, on noisy closed-loop runs."""
