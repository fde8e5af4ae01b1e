"""Coefficient functions of F2, F_L and xF3."""
