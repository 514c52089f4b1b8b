"""Closed-loop runs: splitting them into jobs, recording them and scoring them."""
