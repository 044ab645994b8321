"""The LIBOR market model with displaced diffusion and stochastic volatility."""
