"""Recalculation of an .xlsx file without a spreadsheet program."""
