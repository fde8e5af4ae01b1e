"""Splitting functions, in one file for each kind of distribution and each order.

Each file returns their moments, the anomalous dimensions, through `nonsinglet` and `singlet`.
"""
