"""Coefficient functions of the structure functions."""
