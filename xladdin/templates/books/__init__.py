"""A module per template, named after it, that defines `TEMPLATE`."""
