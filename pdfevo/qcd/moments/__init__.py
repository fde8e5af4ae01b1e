"""Mellin moments, at complex N = s + 1, of formulas that are written in x space."""
