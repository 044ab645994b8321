"""Building the add-ins, installing them, and what their buttons run."""
