"""Comparisons with published sets, closure tests, plots, and Block and Durand's figures."""
