"""Catastrophe bonds on seasonal claims (Hainaut, 2010)."""
