"""Gaussian short-rate models with any number of factors, Gn++."""
