"""Multiplication by k(s) in Laplace space, done as a matrix k(D). Start with `panels`."""
