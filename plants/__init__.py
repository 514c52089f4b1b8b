"""Populations, the dart, disturbances and their analysis."""
