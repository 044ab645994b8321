"""Insurance guarantees."""
