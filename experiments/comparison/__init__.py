"""Regimes side by side: how often and whom to dart, relocation, surveys and park size."""
