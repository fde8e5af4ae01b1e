"""Applying a function of s to a function of v: panels, the contour and k(D)."""
