"""What the market shows: curves, swaps, swaption quotes and mortality."""
