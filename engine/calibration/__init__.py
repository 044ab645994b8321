"""Fitting models to swaption quotes."""
