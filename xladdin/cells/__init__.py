"""Cells and files to engine objects, and results to cells."""
