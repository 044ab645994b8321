"""Gn++ from quotes alone: a global search on Schrager and Pelsser's vols, then a polish on exact prices."""
