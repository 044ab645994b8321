"""Copied into tenorbook.oxt as a package of its own. It may use only UNO and the standard library of Python 3.8."""
