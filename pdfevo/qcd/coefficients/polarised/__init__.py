"""Coefficient functions of g1."""
