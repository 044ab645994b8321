"""An exchange rate with local and stochastic volatility, and two Hull-White rates (Deelstra and Rayée, 2010)."""
