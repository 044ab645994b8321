"""What the LIBOR market models share: the tenor grid, frozen weights and simulation."""
