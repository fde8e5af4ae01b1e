"""From the knots at one scale to Partons that are ready to evolve."""
