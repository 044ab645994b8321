"""Runs too large for a sheet. Each takes the cells of a workbook's named ranges, and writes files."""
