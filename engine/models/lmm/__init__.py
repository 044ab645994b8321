"""The lognormal LIBOR market model, optionally shifted."""
