"""Interest-rate models, a folder per family."""
