"""Stress tests: policies in worlds that they were not told of."""
