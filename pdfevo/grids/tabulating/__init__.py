"""Filling a grid by evolution."""
