"""Coefficient functions of deep-inelastic scattering, in Laplace space."""
