"""Real-world forecasts of yield curves and the economy (Şahin, Cairns, Kleinow and Wilkie, 2010)."""
