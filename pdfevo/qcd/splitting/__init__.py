"""Splitting functions, in one file for each kind and order."""
