"""The LIBOR market model driven by a normal inverse Gaussian process."""
