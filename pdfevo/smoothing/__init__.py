"""Mathematics only: from noisy values on knots to a curve and its noise modes."""
