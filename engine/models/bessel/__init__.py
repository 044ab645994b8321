"""Hedging in markets that have no risk-neutral measure, or a bubble (Ruf, 2010)."""
