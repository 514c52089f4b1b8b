"""Feedback laws, the estimator, dose limits and stability margins."""
