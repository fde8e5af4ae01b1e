"""Numerical inverse Laplace transforms."""
