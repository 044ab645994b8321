"""Numerical methods that know nothing of curves or contracts."""
