"""Fitting the DD-SV-LMM."""
