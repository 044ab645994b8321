"""Option values under a Heston law with piecewise-constant coefficients, by COS and by quadrature."""
