"""The closed loop and everything that is asked of it."""
