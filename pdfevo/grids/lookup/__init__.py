"""Values between the knots, and their PDF uncertainty."""
