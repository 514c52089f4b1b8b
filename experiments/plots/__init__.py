"""Figures. Each function draws on the Matplotlib axis that it is given."""
