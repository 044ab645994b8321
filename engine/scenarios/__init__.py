"""Scenarios: their generation, validation and export. Models are seen through `engine.models.protocols` only."""
